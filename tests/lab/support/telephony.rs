//! Other Debian releases' programs, Kamailio, and a scripted LoST server.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;
use std::sync::{Arc, Mutex};

use super::{Host, PROJECT, Process, target, wait_until};

impl Host {
    /// Mounts a throwaway copy of another release's root, and gives the prefix that runs a command in it.
    pub fn release(&self, suite: &str) -> String {
        let (lower, root) = (format!("{}/lab/{suite}", target()), format!("/run/{suite}"));
        self.sh(&format!(
            "mkdir {root} {root}.upper {root}.work
             mount -t overlay lab -o lowerdir={lower},upperdir={root}.upper,workdir={root}.work {root}
             echo 'hosts: files' >{root}/etc/nsswitch.conf; echo \"127.0.0.1 localhost $(uname -n)\" >{root}/etc/hosts
             mkdir -p {root}{PROJECT}
             mount --rbind /dev {root}/dev
             for folder in /proc /run {PROJECT}; do mount --bind $folder {root}$folder; done"
        ));
        format!("chroot {root}")
    }

    /// As tests/data/kamailio.cfg describes it. `release` is a prefix, or empty for Debian 12's.
    pub fn kamailio(&self, release: &str, refusal: u16) -> Process {
        self.kamailio_refusing(release, refusal, "Geolocation")
    }

    /// It gives `code` to an INVITE that has this header.
    pub fn kamailio_refusing(&self, release: &str, code: u16, header: &str) -> Process {
        let listens = || {
            self.sh("ss --udp --listening --numeric")
                .contains("192.0.2.1:5060")
        };
        wait_until("the last Kamailio to go", || !listens());
        let kamailio = self.spawn(&format!(
            "{release} kamailio -DD -E -Y /run -A REFUSAL={code} -A 'REFUSED=\"{header}\"' -f {PROJECT}/tests/data/kamailio.cfg"
        ));
        wait_until("Kamailio", listens);
        kamailio
    }

    pub fn drop_fragments(&self) {
        let chain = "add chain ip path in { type filter hook prerouting priority -450; }";
        self.sh(&format!(
            "nft 'add table ip path; {chain}; add rule ip path in ip frag-off & 0x1fff != 0 drop'"
        ));
    }
}

/// The requests of this method that Kamailio has let in, without retransmissions.
pub fn received(kamailio: &Process, method: &str) -> Vec<String> {
    let log = kamailio.log();
    let all = log
        .split("<<<")
        .skip(1)
        .filter_map(|entry| Some(entry.split_once(">>>\n")?.0.to_owned()));
    let mut requests: Vec<String> = all.filter(|request| request.starts_with(method)).collect();
    requests.dedup();
    requests
}

/// A mapping to `sip:psap@example.com`, with `more` after it.
pub fn lost_mapping(more: &str) -> String {
    format!(
        r#"<findServiceResponse xmlns="urn:ietf:params:xml:ns:lost1">
<mapping expires="2099-01-01T00:00:00Z" lastUpdated="2026-01-01T00:00:00Z" source="lost.example.com" sourceId="1">
<displayName xml:lang="en">County dispatch</displayName><service>urn:service:sos</service>
<uri>sip:psap@example.com</uri><serviceNumber>911</serviceNumber></mapping>{more}
<path><via source="lost.example.com"/></path></findServiceResponse>"#
    )
}

pub fn http_reply(status: &str, body: &str) -> Vec<u8> {
    let head = "Content-Type: application/lost+xml\r\nConnection: close";
    format!(
        "HTTP/1.1 {status}\r\n{head}\r\nContent-Length: {}\r\n\r\n{body}",
        body.len()
    )
    .into_bytes()
}

/// Listens on port 8080, and keeps the bodies that were posted.
pub struct Lost(Arc<Mutex<Vec<String>>>);

impl Lost {
    pub fn start(host: &Host) -> Self {
        Self::scripted(host, |_, _| http_reply("200 OK", &lost_mapping("")))
    }

    /// `answer` gets the path and the body. If it gives nothing, the connection stays open and silent.
    pub fn scripted(host: &Host, answer: impl Fn(&str, &str) -> Vec<u8> + Send + 'static) -> Self {
        let (listener, posted) = (
            host.inside(|| TcpListener::bind("0.0.0.0:8080").unwrap()),
            Arc::<Mutex<Vec<_>>>::default(),
        );
        let kept = posted.clone();
        std::thread::spawn(move || {
            let mut silent = Vec::new();
            for mut stream in listener.incoming().flatten().map(BufReader::new) {
                let head: Vec<String> = (&mut stream)
                    .lines()
                    .map_while(Result::ok)
                    .take_while(|line| !line.is_empty())
                    .collect();
                let length = head.iter().find_map(|line| {
                    line.to_lowercase()
                        .strip_prefix("content-length: ")?
                        .parse()
                        .ok()
                });
                let mut body = String::new();
                let _ = (&mut stream)
                    .take(length.unwrap_or(0))
                    .read_to_string(&mut body);
                let reply = answer(
                    head.first()
                        .and_then(|line| line.split(' ').nth(1))
                        .unwrap_or_default(),
                    &body,
                );
                kept.lock().unwrap().push(body);
                let _ = stream.get_mut().write_all(&reply);
                silent.extend(reply.is_empty().then_some(stream));
            }
        });
        Self(posted)
    }

    pub fn requests(&self) -> Vec<String> {
        self.0.lock().unwrap().clone()
    }
}
