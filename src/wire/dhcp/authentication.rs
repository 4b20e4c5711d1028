//! Delayed authentication of DHCPv4 replies (RFC 3118 section 5).

use std::fmt;
use std::ops::Range;

use hmac::{Hmac, KeyInit, Mac};
use md5::Md5;

const AUTHENTICATION: u8 = 90;
const RELAY_INFORMATION: u8 = 82;
/// Delayed authentication, HMAC-MD5, and a counter that only grows.
const METHOD: [u8; 3] = [1, 1, 0];
/// Asks for it. With nothing signed yet, the counter is 0.
pub const REQUEST: [u8; 13] = [AUTHENTICATION, 11, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0];

const HOPS: Range<usize> = 3..4;
const RELAY: Range<usize> = 24..28;
const OPTIONS: usize = 240;
const SHORTEST_MESSAGE: usize = 300;

/// Why a reply does not count. Each text completes "the reply ...".
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum AuthError {
    #[error("is cut short")]
    CutShort,
    #[error("does not fit one frame, so it cannot be checked")]
    Fragmented,
    #[error("is not authenticated")]
    Unsigned,
    #[error("is not signed by delayed authentication with HMAC-MD5")]
    OtherMethod,
    #[error("is signed with key {0}, and key_id is {1}")]
    OtherKey(u32, u32),
    #[error("has a wrong HMAC, so it is forged, altered or signed with another secret")]
    WrongHmac,
    #[error("has a counter that has not grown, so it may be a replay")]
    Replayed,
}

#[derive(Clone, PartialEq, Eq)]
pub struct AuthKey {
    pub id: u32,
    pub secret: Vec<u8>,
}

impl fmt::Debug for AuthKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Key")
            .field("id", &self.id)
            .finish_non_exhaustive()
    }
}

impl AuthKey {
    /// The reply's replay counter, or why it does not count.
    pub fn verify(&self, message: &[u8]) -> Result<u64, AuthError> {
        let (header, mut rest) = message
            .split_at_checked(OPTIONS)
            .ok_or(AuthError::CutShort)?;
        // As the server signed it: without what relays change, and with zeros for the HMAC (section 3).
        let mut signed = header.to_vec();
        [HOPS, RELAY].into_iter().for_each(|field| {
            signed
                .get_mut(field)
                .into_iter()
                .for_each(|field| field.fill(0))
        });
        let mut proof = None;
        while let [code @ 0..=254, tail @ ..] = rest {
            let length = if *code == 0 {
                1
            } else {
                2 + usize::from(*tail.first().ok_or(AuthError::CutShort)?)
            };
            let (option, tail) = rest.split_at_checked(length).ok_or(AuthError::CutShort)?;
            match option.split_last_chunk::<16>() {
                _ if *code == RELAY_INFORMATION => {}
                Some((start, _)) if *code == AUTHENTICATION => {
                    signed.extend(start.iter().chain(&[0; 16]))
                }
                _ => signed.extend(option),
            }
            proof = proof.or((*code == AUTHENTICATION).then_some(option));
            rest = tail;
        }

        let parts = |option: &'_ [u8]| {
            let (counter, rest) = option
                .get(2..)?
                .strip_prefix(&METHOD)?
                .split_first_chunk::<8>()?;
            let (id, code) = rest.split_first_chunk::<4>()?;
            Some((
                u64::from_be_bytes(*counter),
                u32::from_be_bytes(*id),
                <[u8; 16]>::try_from(code).ok()?,
            ))
        };
        let (counter, id, code) =
            parts(proof.ok_or(AuthError::Unsigned)?).ok_or(AuthError::OtherMethod)?;
        if id != self.id {
            return Err(AuthError::OtherKey(id, self.id));
        }
        // A relay that takes its option out may also change the padding after the end, which nothing reads.
        let (end, padding) = rest.split_at_checked(1).unwrap_or_default();
        signed.extend(end);
        let to_shortest = vec![0; SHORTEST_MESSAGE.saturating_sub(signed.len())];
        let is_right = |padding: &[u8]| {
            Hmac::<Md5>::new_from_slice(&self.secret).is_ok_and(|hmac| {
                hmac.chain_update(&signed)
                    .chain_update(padding)
                    .verify_slice(&code)
                    .is_ok()
            })
        };
        if [padding, &[], &to_shortest].into_iter().any(is_right) {
            Ok(counter)
        } else {
            Err(AuthError::WrongHmac)
        }
    }
}
