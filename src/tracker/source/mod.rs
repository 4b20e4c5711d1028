//! The location sources: DHCP, the switch, the site map and typed addresses. Each takes its own
//! events and the time, and gives claims and actions.

pub mod all;
mod announcer;
mod dhcp;
mod dhcp_family;
pub mod gateway;
mod hook_lease;
mod host_client;
mod manager_lease;
pub mod manual;
mod map;
mod neighbours;
mod replay;
mod retransmit;
mod server_reply;
mod switch;

use super::claims::Claim;
use super::event::Context;
use super::link::Link;
use super::move_hint::MoveHint;
use super::refresh::QueryState;
use super::settings::Settings;
use crate::support::time::Instant;

/// What an attachment asks of every source alike.
pub trait LocationSource {
    /// The link or the settings have changed.
    fn follow(&mut self, context: &mut Context<'_>, link: &Link);

    /// The attachment has ended: withdraws everything at once.
    fn detach(&mut self, context: &mut Context<'_>);

    /// The computer may have moved: what was said is stale, and no answer to an earlier request counts.
    fn may_have_moved(&mut self, context: &mut Context<'_>);

    /// The computer has woken from suspend, which is a possible move.
    fn resumed(&mut self, context: &mut Context<'_>) {
        self.may_have_moved(context);
    }

    /// Some source on the link, perhaps this one, has seen a sign of a move.
    fn on_hint(&mut self, context: &mut Context<'_>, hint: &MoveHint);

    /// Asks again, if it is a source that can, and keeps believing the last answer meanwhile.
    fn ask_again(&mut self, _now: Instant) {}

    fn query_state(&self) -> QueryState {
        QueryState::Idle
    }

    /// Runs the timers that are due.
    fn advance(&mut self, context: &mut Context<'_>, link: &Link);

    /// When `advance` next has work.
    fn deadline(&self) -> Option<Instant>;

    /// Whether its first reply since the last possible move is still awaited.
    fn is_searching(&self) -> bool {
        false
    }

    fn claims(&self, settings: &Settings, link: &Link) -> Vec<Claim>;
}
