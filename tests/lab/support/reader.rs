//! A plain client of the socket that shares no code with the agent.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::time::Instant;

use super::{PATIENCE, Value, city};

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
        let mut line = String::new();
        match self.stream.read_line(&mut line) {
            Ok(0) => return Value::Null,
            Ok(_) => self.seen.push(serde_json::from_str(&line).unwrap()),
            Err(error) => panic!("{error} after {}", self.seen.last().unwrap_or(&Value::Null)),
        }
        self.seen.last().unwrap().clone()
    }

    #[track_caller]
    pub fn until(&mut self, wanted: impl Fn(&Value) -> bool) -> Value {
        let deadline = Instant::now() + PATIENCE;
        loop {
            let line = self.next();
            if wanted(&line) {
                return line;
            }
            assert!(
                !line.is_null() && Instant::now() < deadline,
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
