//! A plain client of the socket that shares no code with the agent.

use std::io::{BufRead, BufReader, ErrorKind, Write};
use std::os::unix::net::UnixStream;
use std::path::Path;

use super::{Deadline, PATIENCE, Value, city};

pub struct Reader {
    pub stream: BufReader<UnixStream>,
    /// Every line read so far.
    pub seen: Vec<Value>,
}

impl Reader {
    pub fn connect(path: &Path) -> Self {
        let stream = UnixStream::connect(path).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        Self {
            stream: BufReader::new(stream),
            seen: Vec::new(),
        }
    }

    /// The next line, or null at the end of the stream.
    #[track_caller]
    pub fn next(&mut self) -> Value {
        let (mut line, deadline) = (Vec::new(), Deadline::start());
        while let Err(error) = self.stream.read_until(b'\n', &mut line) {
            let is_slow = error.kind() == ErrorKind::WouldBlock && !deadline.has_passed();
            assert!(
                is_slow,
                "{error} after {}",
                self.seen.last().unwrap_or(&Value::Null)
            );
        }
        if line.is_empty() {
            return Value::Null;
        }
        self.seen.push(serde_json::from_slice(&line).unwrap());
        self.seen.last().unwrap().clone()
    }

    #[track_caller]
    pub fn until(&mut self, wanted: impl Fn(&Value) -> bool) -> Value {
        let deadline = Deadline::start();
        loop {
            let line = self.next();
            if wanted(&line) {
                return line;
            }
            assert!(
                !line.is_null() && !deadline.has_passed(),
                "no match up to {:?}",
                self.seen.last()
            );
        }
    }

    #[track_caller]
    pub fn until_city(&mut self, name: &str) -> Value {
        self.until(|status| status["state"] == "located" && city(status) == name)
    }

    #[track_caller]
    pub fn until_state(&mut self, state: &str) -> Value {
        self.until(|status| status["state"] == state)
    }

    #[track_caller]
    pub fn until_withdrawn(&mut self) -> Value {
        self.until(|status| status["type"] == "status" && status["location"].is_null())
    }

    pub fn write(&mut self, text: impl AsRef<[u8]>) {
        self.stream.get_mut().write_all(text.as_ref()).unwrap();
    }

    #[track_caller]
    pub fn ask(&mut self, mut request: Value) -> Value {
        let id = self.seen.len();
        request["id"] = id.into();
        self.write(format!("{request}\n"));
        self.until(|reply| reply["id"] == id)
    }

    #[track_caller]
    pub fn refresh(&mut self) -> Value {
        self.ask(serde_json::json!({"request": "refresh"}))
    }

    /// The cities that were published as located, without repeats.
    pub fn cities(&self) -> Vec<&str> {
        let mut cities: Vec<&str> = self
            .seen
            .iter()
            .filter(|status| status["state"] == "located")
            .map(city)
            .collect();
        cities.dedup();
        cities
    }
}
