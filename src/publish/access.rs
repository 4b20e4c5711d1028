//! Who may read the location, and who may supply one. One policy serves the socket and D-Bus.

use std::ops::RangeInclusive;

use nix::unistd::{Group, Uid, User};

use crate::protocol::lines::{ErrorCode, Refusal};

const GROUP: &str = "civic-agent";
/// `nobody`, and the same in 32 bits.
const NOBODY: [u32; 2] = [65_534, 4_294_967_294];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Readers {
    /// The group, and everyone who can log in.
    #[default]
    Users,
    Group,
    Everyone,
}

/// A client, as the kernel or the bus vouches for it.
#[derive(Clone, Debug)]
pub struct Caller {
    pub uid: u32,
    pub groups: Vec<u32>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Policy {
    readers: Readers,
    own_uid: u32,
    login_uids: RangeInclusive<u32>,
}

impl Policy {
    pub fn new(readers: Readers) -> Self {
        let definitions = std::fs::read("/etc/login.defs").unwrap_or_default();
        Self {
            readers,
            own_uid: Uid::effective().as_raw(),
            login_uids: login_uids(&String::from_utf8_lossy(&definitions)),
        }
    }

    pub fn may_supply(&self, uid: u32) -> bool {
        uid == 0 || uid == self.own_uid
    }

    /// Whether the user id alone gives the right to read, as it does for nearly every reader.
    pub fn admits_at_once(&self, uid: u32) -> bool {
        self.may_supply(uid)
            || self.readers == Readers::Everyone
            || (self.readers == Readers::Users
                && self.login_uids.contains(&uid)
                && !NOBODY.contains(&uid))
    }

    pub async fn check(&self, caller: &Caller) -> Result<(), Refusal> {
        if self.admits_at_once(caller.uid) {
            return Ok(());
        }
        // The user database may be on the network, so it is consulted off the publishing thread.
        let (policy, asker) = (self.clone(), caller.clone());
        if tokio::task::spawn_blocking(move || policy.admits_by_database(&asker))
            .await
            .unwrap_or(false)
        {
            return Ok(());
        }
        let message = format!(
            "user {} may not read the location; add it to group {GROUP}, or change `readers` in the configuration",
            caller.uid
        );
        Err(Refusal::new(ErrorCode::Denied, message))
    }

    fn admits_by_database(&self, caller: &Caller) -> bool {
        let user = User::from_uid(Uid::from_raw(caller.uid)).ok().flatten();
        let is_member = Group::from_name(GROUP).ok().flatten().is_some_and(|group| {
            caller.groups.contains(&group.gid.as_raw())
                || user
                    .as_ref()
                    .is_some_and(|user| group.mem.contains(&user.name))
        });
        // Directory services and systemd-homed number people above the range, where containers and
        // dynamic service users are too. Only people have a shell.
        let has_shell = user
            .is_some_and(|user| !user.shell.ends_with("nologin") && !user.shell.ends_with("false"));
        let is_person =
            caller.uid > *self.login_uids.end() && !NOBODY.contains(&caller.uid) && has_shell;
        is_member || (self.readers == Readers::Users && is_person)
    }
}

fn login_uids(definitions: &str) -> RangeInclusive<u32> {
    let setting = |name: &str| {
        definitions
            .lines()
            .rev()
            .find_map(|line| line.trim_start().strip_prefix(name)?.trim().parse().ok())
    };
    setting("UID_MIN").unwrap_or(1000)..=setting("UID_MAX").unwrap_or(60_000)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_login_range_is_the_systems_own() {
        assert_eq!(
            login_uids("#UID_MIN 1\nSYS_UID_MIN 100\nUID_MIN\t\t500\nUID_MAX 70000\n"),
            500..=70_000
        );
        assert_eq!(login_uids(""), 1000..=60_000);
    }

    #[test]
    fn system_accounts_and_nobody_are_not_users() {
        let admitted = |readers| {
            let policy = Policy {
                readers,
                own_uid: 120,
                login_uids: 1000..=70_000,
            };
            [0, 120, 33, 1000, 65_534].map(|uid| policy.admits_at_once(uid))
        };
        assert_eq!(admitted(Readers::Users), [true, true, false, true, false]);
        assert_eq!(admitted(Readers::Group), [true, true, false, false, false]);
        assert_eq!(admitted(Readers::Everyone), [true; 5]);
    }
}
