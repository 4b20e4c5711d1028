//! Turns the figures of several runs into the rows of a table.

use std::time::{Duration, Instant};

/// One run's figure for one measure.
pub struct Row {
    pub measure: String,
    pub agent: f64,
    pub unit: &'static str,
    pub target: Target,
}

pub enum Target {
    /// At most this many times the peer's figure.
    Times(f64, Peer),
    /// At most this much above the peer's figure.
    Above(f64, Peer),
    /// At least this percentage of the peer's figure.
    Percent(f64, Peer),
    AtMost(f64),
}

pub type Peer = (&'static str, f64);

impl Row {
    pub fn new(measure: impl Into<String>, agent: f64, unit: &'static str, target: Target) -> Self {
        Self {
            measure: measure.into(),
            agent,
            unit,
            target,
        }
    }

    fn peer(&self) -> Option<Peer> {
        match self.target {
            Target::Times(_, peer) | Target::Above(_, peer) | Target::Percent(_, peer) => {
                Some(peer)
            }
            Target::AtMost(_) => None,
        }
    }

    fn result(&self) -> f64 {
        match self.target {
            Target::Times(_, (_, peer)) => self.agent / peer,
            Target::Above(_, (_, peer)) => self.agent - peer,
            Target::Percent(_, (_, peer)) => 100.0 * self.agent / peer,
            Target::AtMost(_) => self.agent,
        }
    }
}

pub const HEADER: &str = "| Measure | Agent | Against | Peer | Result (range) | Target | Met |\n|---|---|---|---|---|---|---|";

/// Every run has the same rows, in the same order.
pub fn print(runs: &[Vec<Row>]) {
    for (index, row @ Row { measure, unit, .. }) in runs[0].iter().enumerate() {
        let over_runs = |figure: fn(&Row) -> Option<f64>| -> Vec<f64> {
            runs.iter()
                .filter_map(|rows| figure(&rows[index]))
                .collect()
        };
        let results = over_runs(|row| Some(row.result()));
        let result = middle(results.clone());
        let [least, most] =
            [f64::min, f64::max].map(|pick| figure(results.iter().copied().reduce(pick).unwrap()));
        let (suffix, target, met) = match row.target {
            Target::Times(limit, _) => ("x".to_owned(), limit, result <= limit),
            Target::Above(limit, _) => (format!(" {unit} more"), limit, result <= limit),
            Target::Percent(limit, _) => ("%".to_owned(), limit, result >= limit),
            Target::AtMost(limit) => (format!(" {unit}"), limit, result <= limit),
        };
        let compared = row.peer().map_or_else(
            || "| |".to_owned(),
            |(against, _)| {
                let [agent, peer] = [
                    over_runs(|row| Some(row.agent)),
                    over_runs(|row| Some(row.peer()?.1)),
                ];
                format!(
                    "{} {unit} | {against} | {} {unit}",
                    figure(middle(agent)),
                    figure(middle(peer))
                )
            },
        );
        let met = if met { "yes" } else { "**no**" };
        println!(
            "| {measure} | {compared} | {}{suffix} ({least} to {most}) | {target}{suffix} | {met} |",
            figure(result)
        );
    }
}

pub fn figure(value: f64) -> String {
    let decimals = match value.abs() {
        size if size.fract() == 0.0 || size >= 200.0 => 0,
        10.0.. => 1,
        0.1.. => 2,
        _ => 3,
    };
    format!("{value:.decimals$}")
}

pub fn middle(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

pub fn timed(work: impl FnOnce()) -> Duration {
    let started = Instant::now();
    work();
    started.elapsed()
}

/// In milliseconds.
pub fn median(samples: Vec<Duration>) -> f64 {
    middle(
        samples
            .iter()
            .map(|sample| sample.as_secs_f64() * 1000.0)
            .collect(),
    )
}

/// The medians of two things done in turn, so that both meet the same noise.
pub fn in_turn(
    rounds: usize,
    mut one: impl FnMut() -> Duration,
    mut other: impl FnMut() -> Duration,
) -> (f64, f64) {
    let (first, second) = (0..rounds).map(|_| (one(), other())).unzip();
    (median(first), median(second))
}
