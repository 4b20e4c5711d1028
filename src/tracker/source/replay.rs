//! Replay detection for authenticated replies (RFC 3118 section 2).

use crate::wire::dhcp::{AuthError, Server};

const REMEMBERED: usize = 16;

/// Each server's last counter. They are forgotten at a move, since another site's server may go by the same
/// address. That lets no old reply in: its HMAC covers the random number of its transaction.
#[derive(Default)]
pub struct Counters(Vec<(Server, u64)>);

impl Counters {
    pub fn admit(&mut self, server: &Server, counter: u64) -> Result<(), AuthError> {
        if self
            .0
            .iter()
            .any(|(known, last)| known == server && counter <= *last)
        {
            return Err(AuthError::Replayed);
        }
        self.0.retain(|(known, _)| known != server);
        self.0.truncate(REMEMBERED - 1);
        self.0.insert(0, (server.clone(), counter));
        Ok(())
    }
}
