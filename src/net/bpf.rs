//! Kernel socket filters, written as a list of rules of which the first that matches decides.

use libc::{
    BPF_ABS, BPF_B, BPF_H, BPF_IND, BPF_JEQ, BPF_JMP, BPF_LD, BPF_LDX, BPF_MSH, BPF_RET, BPF_W,
};
use libc::{SKF_AD_IFINDEX, SKF_AD_OFF, SKF_AD_PKTTYPE, SKF_AD_VLAN_TAG_PRESENT};
use socket2::SockFilter;

pub const ACCEPT: u32 = u32::MAX;
pub const DROP: u32 = 0;

const ETHERNET_HEADER: u32 = 14;

/// A load, and the value that it must give.
#[derive(Clone, Copy)]
pub struct Test {
    load: u32,
    offset: u32,
    value: u32,
}

impl Test {
    /// One, two or four octets at an offset from the start of the packet.
    pub fn at<const N: usize>(offset: u32, octets: [u8; N]) -> Self {
        let size = match N {
            1 => BPF_B,
            2 => BPF_H,
            _ => BPF_W,
        };
        let value = octets
            .into_iter()
            .fold(0, |value, octet| value << 8 | u32::from(octet));
        Self {
            load: BPF_LD | BPF_ABS | size,
            offset,
            value,
        }
    }

    /// As `at`, counting from the end of the IPv4 header. The program must be `for_ipv4`.
    pub fn after_ipv4<const N: usize>(offset: u32, octets: [u8; N]) -> Self {
        let test = Self::at(ETHERNET_HEADER + offset, octets);
        Self {
            load: test.load ^ BPF_ABS | BPF_IND,
            ..test
        }
    }

    pub fn interface(index: u32) -> Self {
        Self::at(
            (SKF_AD_OFF + SKF_AD_IFINDEX).cast_unsigned(),
            index.to_be_bytes(),
        )
    }

    pub fn untagged() -> Self {
        Self::at(
            (SKF_AD_OFF + SKF_AD_VLAN_TAG_PRESENT).cast_unsigned(),
            [0; 4],
        )
    }

    pub fn packet_type(kind: u8) -> Self {
        Self::at(
            (SKF_AD_OFF + SKF_AD_PKTTYPE).cast_unsigned(),
            [0, 0, 0, kind],
        )
    }
}

#[derive(Default)]
pub struct Program(Vec<SockFilter>);

impl Program {
    pub fn for_ipv4() -> Self {
        Self(vec![SockFilter::new(
            (BPF_LDX | BPF_B | BPF_MSH) as u16,
            0,
            0,
            ETHERNET_HEADER,
        )])
    }

    pub fn rule(mut self, tests: &[Test], verdict: u32) -> Self {
        for (done, test) in tests.iter().enumerate() {
            let to_next_rule = 2 * (tests.len() - done) - 1;
            self.0
                .push(SockFilter::new(test.load as u16, 0, 0, test.offset));
            self.0.push(SockFilter::new(
                (BPF_JMP | BPF_JEQ) as u16,
                0,
                to_next_rule as u8,
                test.value,
            ));
        }
        self.0.push(SockFilter::new(BPF_RET as u16, 0, 0, verdict));
        self
    }

    pub fn otherwise(self, verdict: u32) -> Vec<SockFilter> {
        self.rule(&[], verdict).0
    }
}
