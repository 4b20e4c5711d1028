//! Places inside one building, for the tests in which sources disagree.

use super::{Host, Value, payload, wait_for};

/// 22 Wright St with a floor and a room, either of which may be empty.
pub fn in_dayton(floor: &str, room: &str) -> Vec<u8> {
    let elements = [
        (1, "OH"),
        (3, "Dayton"),
        (34, "Wright St"),
        (19, "22"),
        (27, floor),
        (28, room),
    ];
    payload(
        "US",
        &elements
            .into_iter()
            .filter(|(_, value)| !value.is_empty())
            .collect::<Vec<_>>(),
    )
}

/// The same place with another `what`: 1 for the switch's own, 0 for the server's.
pub fn of_equipment(what: u8, mut payload: Vec<u8>) -> Vec<u8> {
    payload[0] = what;
    payload
}

impl Host {
    pub fn import_map(&self, table: &str) {
        self.write("/run/map.csv", table);
        self.sh("civic-agent map import /run/map.csv");
    }

    /// The status once it has this many places, the winner included, and none is stale.
    #[track_caller]
    pub fn until_places(&self, count: usize) -> Value {
        wait_for("the sources to be heard", || {
            let status = self.status();
            let places = usize::from(status["location"].is_object())
                + status["candidates"].as_array().unwrap().len();
            (places == count && !status.to_string().contains("\"stale\"")).then_some(status)
        })
    }
}
