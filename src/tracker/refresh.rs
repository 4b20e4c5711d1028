//! Decides how long a `refresh` request waits for the network. An emergency call is waiting for it.

use std::time::Duration;

use super::claims::Claim;
use crate::support::time::Instant;

/// RFC 6881 ED-32 allows a call 3 s to find its location.
pub const REFRESH_TIMEOUT: Duration = Duration::from_secs(3);
/// An answer this recent is as good as a new one.
const RECENT: Duration = Duration::from_secs(1);
/// The time that a refresh gives to sources that have never answered here, and to a second server.
const FIRST_REPLY_WAIT: Duration = Duration::from_millis(200);

/// How far a source has got with asking the network.
#[derive(Clone, Copy, Debug)]
pub enum QueryState {
    /// There is a sign of a move, and the source is checking that its server still answers.
    Rechecking,
    /// It has answered on this attachment, and owes an answer now.
    Awaited,
    /// Its oldest current reply came at this time.
    Answered(Instant),
    /// It is being asked, and has never answered on this attachment.
    NeverAnswered,
    /// Nothing is being asked.
    Idle,
}

/// When a refresh that was asked for at `asked` may return unless something happens, or `None` while
/// a source is awaited. `query_states` says whether each source is on the winner's link.
pub fn returns_at(
    asked: Instant,
    winner: Option<&Claim>,
    query_states: &[(bool, QueryState)],
) -> Option<Instant> {
    let recently = asked.before(RECENT);
    let any = |wanted: &dyn Fn(QueryState) -> bool| {
        query_states
            .iter()
            .any(|(_, query_state)| wanted(*query_state))
    };
    if query_states
        .iter()
        .any(|found| matches!(found, (true, QueryState::Rechecking)))
    {
        return None;
    }
    if winner.is_some_and(|winner| {
        !winner.freshness.is_stale() && winner.freshness.confirmed >= recently
    }) {
        return Some(asked);
    }
    if any(&|query_state| {
        matches!(query_state, QueryState::Rechecking | QueryState::Awaited)
            || matches!(query_state, QueryState::Answered(at) if at < recently)
    }) {
        return None;
    }
    // With no place yet, an answer that has only just come may have a better one behind it.
    let is_enough = query_states.iter().any(
        |found| matches!(*found, (is_winners, QueryState::Answered(at)) if is_winners || at < asked),
    );
    Some(
        if is_enough || !any(&|query_state| !matches!(query_state, QueryState::Idle)) {
            asked
        } else {
            asked + FIRST_REPLY_WAIT
        },
    )
}
