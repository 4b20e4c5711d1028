//! Turns the figures of several runs into the rows of a table.

use std::time::{Duration, Instant};

/// One run's figure for one measure.
pub struct Row {
    measure: String,
    agent: f64,
    unit: &'static str,
    peer: Option<(&'static str, f64)>,
    limit: Option<f64>,
}

impl Row {
    pub fn new(measure: impl Into<String>, agent: f64, unit: &'static str) -> Self {
        Self {
            measure: measure.into(),
            agent,
            unit,
            peer: None,
            limit: None,
        }
    }

    pub fn beside(self, name: &'static str, figure: f64) -> Self {
        let peer = Some((name, figure));
        Self { peer, ..self }
    }

    /// The benchmark fails if the agent's figure is above this.
    pub fn at_most(self, limit: f64) -> Self {
        let limit = Some(limit);
        Self { limit, ..self }
    }
}

pub const HEADER: &str = "| Measure | Agent (range) | Beside | Its figure |\n|---|---|---|---|";

/// Prints the medians, and returns a complaint for each that is over its limit. Every run has the
/// same rows, in the same order.
pub fn print(runs: &[Vec<Row>]) -> Vec<String> {
    let mut complaints = Vec::new();
    for (index, row @ Row { measure, unit, .. }) in runs[0].iter().enumerate() {
        let over_runs = |figure: fn(&Row) -> Option<f64>| -> Vec<f64> {
            runs.iter()
                .filter_map(|rows| figure(&rows[index]))
                .collect()
        };
        let figures = over_runs(|row| Some(row.agent));
        let [least, most] =
            [f64::min, f64::max].map(|pick| figure(figures.iter().copied().reduce(pick).unwrap()));
        let range = if least == most {
            String::new()
        } else {
            format!(" ({least} to {most})")
        };
        let peer = row.peer.map_or("|".to_owned(), |(name, _)| {
            let theirs = middle(over_runs(|row| Some(row.peer?.1)));
            format!("{name} | {} {unit}", figure(theirs))
        });
        let agent = middle(figures);
        println!("| {measure} | {} {unit}{range} | {peer} |", figure(agent));

        let limit = row.limit.map(|_| middle(over_runs(|row| row.limit)));
        if let Some(limit) = limit.filter(|limit| agent > *limit) {
            let [agent, limit] = [agent, limit].map(figure);
            complaints.push(format!("{measure}: {agent} {unit} is over {limit} {unit}"));
        }
    }
    complaints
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

pub fn milliseconds(time: Duration) -> f64 {
    time.as_secs_f64() * 1000.0
}

/// In milliseconds.
pub fn median(samples: Vec<Duration>) -> f64 {
    middle(samples.into_iter().map(milliseconds).collect())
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

/// Does work that mostly waits side by side. The starts are `gap` apart, so that the busy moments do not meet.
pub fn overlapped<I: Send, T: Send>(
    inputs: impl IntoIterator<Item = I>,
    gap: Duration,
    work: impl Fn(I) -> T + Sync,
) -> Vec<T> {
    std::thread::scope(|scope| {
        let start = |(delay, input): (u32, I)| {
            let work = &work;
            scope.spawn(move || {
                std::thread::sleep(gap * delay);
                work(input)
            })
        };
        let threads: Vec<_> = (0..).zip(inputs).map(start).collect();
        threads
            .into_iter()
            .map(|thread| thread.join().unwrap())
            .collect()
    })
}
