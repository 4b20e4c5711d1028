//! One call over Varlink, systemd's protocol of JSON messages that end in a NUL.

use std::io::ErrorKind;

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use tokio::net::UnixStream;

const MAX_REPLY: usize = 4 << 20;

#[derive(Deserialize)]
struct Reply<T> {
    error: Option<String>,
    parameters: T,
}

/// `None` if there is no such service or method, or the call fails.
pub async fn call<T: DeserializeOwned>(socket: &str, method: &str, parameters: Value) -> Option<T> {
    let stream = UnixStream::connect(socket).await.ok()?;
    let request = format!("{}\0", json!({"method": method, "parameters": parameters}));
    // A new socket's buffer takes the whole request.
    stream.writable().await.ok()?;
    stream.try_write(request.as_bytes()).ok()?;

    let (mut message, mut chunk) = (Vec::new(), vec![0; 4096]);
    while message.len() < MAX_REPLY {
        stream.readable().await.ok()?;
        match stream.try_read(&mut chunk) {
            Ok(size @ 1..) => message.extend(chunk.iter().take(size)),
            Err(error) if error.kind() == ErrorKind::WouldBlock => {}
            _ => break,
        }
        if let Some(text) = message.strip_suffix(&[0]) {
            let reply: Reply<T> = serde_json::from_slice(text).ok()?;
            return reply.error.is_none().then_some(reply.parameters);
        }
    }
    None
}
