//! Asks polkit whether a caller on the bus may change the saved addresses.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use tokio::sync::Semaphore;
use zbus::{Connection, Variant};

use crate::protocol::lines::{ErrorCode, Refusal};

const ACTION: &str = "org.civicagent.manage-addresses";
/// A question stays open while someone types a password, and the bus allows only so many.
const OPEN_FOR_EACH_USER: usize = 2;

#[derive(Default)]
pub struct Polkit {
    open: Mutex<HashMap<u32, Arc<Semaphore>>>,
}

impl Polkit {
    pub async fn check(
        &self,
        bus: &Connection,
        sender: &str,
        uid: u32,
        may_prompt: bool,
    ) -> Result<(), Refusal> {
        let limits = {
            let mut open = self.open.lock().unwrap_or_else(PoisonError::into_inner);
            open.retain(|_, limits| Arc::strong_count(limits) > 1);
            open.entry(uid)
                .or_insert_with(|| Arc::new(Semaphore::new(OPEN_FOR_EACH_USER)))
                .clone()
        };
        let _permit = limits
            .try_acquire()
            .map_err(|_| Refusal::new(ErrorCode::Busy, "answer the open password prompt first"))?;
        let subject = (
            "system-bus-name",
            HashMap::from([("name", Variant::from(sender))]),
        );
        let question = (
            subject,
            ACTION,
            HashMap::<&str, &str>::new(),
            u32::from(may_prompt),
            "",
        );
        let (name, interface) = (
            Some("org.freedesktop.PolicyKit1"),
            Some("org.freedesktop.PolicyKit1.Authority"),
        );
        let path = "/org/freedesktop/PolicyKit1/Authority";
        let reply = bus
            .call_method(name, path, interface, "CheckAuthorization", &question)
            .await;
        let cause = match reply.and_then(|reply| {
            reply
                .body()
                .deserialize::<(bool, bool, HashMap<String, String>)>()
        }) {
            Ok((true, ..)) => return Ok(()),
            Ok((_, true, _)) => {
                "it takes an administrator's password, and nothing could ask for one".to_owned()
            }
            Ok(_) => format!("polkit does not allow {ACTION}"),
            Err(error) => format!("polkit cannot be asked ({error})"),
        };
        Err(Refusal::new(
            ErrorCode::Denied,
            format!("{cause}; use sudo"),
        ))
    }
}
