//! Seeded days on a campus that knows where the laptop really is. No `located` place may contradict
//! the truth while a source that knows better has been heard.

mod day;
mod site;

use super::*;
use day::Day;
use site::{Area, Spot, Text};

const STEPS_IN_A_DAY: usize = 6;

/// Why `published` should not have been, if a source that was heard knows better.
fn fault(day: &Day, published: &Text) -> Option<String> {
    let truth = day.spot.truth();
    if !published.contradicts(&truth) {
        return None;
    }
    let mut true_ones = day
        .heard
        .iter()
        .filter(|heard| !heard.text.contradicts(&truth));
    let own_area = day
        .heard
        .iter()
        .filter(|heard| heard.text == *published)
        .map(|heard| heard.area)
        .min();
    let typed = day.typed.iter().rfind(|(text, ..)| text == published);
    let better = match (own_area, typed) {
        (_, Some((_, Spot::Hotspot(_), _))) => return Some("it was typed on a hotspot".to_owned()),
        // The user has overruled whatever was heard where it was typed.
        (_, Some((.., overruled))) => {
            true_ones.find(|heard| heard.area <= Area::Radio && !overruled.contains(&heard.text))
        }
        (Some(area), None) => true_ones.find(|heard| heard.area < area),
        (None, None) if day.was_carried => {
            true_ones.find(|heard| heard.text.contradicts(published))
        }
        (None, None) => return Some("no source has said so here".to_owned()),
    };
    better.map(|better| format!("{better:?} was heard"))
}

#[derive(Debug, Default)]
struct Tally {
    /// Moments at which a place was `located`.
    checked: u32,
    /// The first fault of each day that has one.
    faults: Vec<String>,
    /// For how long some source knew the room, had also been heard, and was not published in each case.
    known: Duration,
    known_but_missing: Duration,
    heard: Duration,
    heard_but_missing: Duration,
}

/// `pick` chooses among the tracker's claims, which come in its own order.
fn run(seeds: std::ops::Range<u64>, pick: fn(&[Claim]) -> Option<&Claim>) -> Tally {
    let mut tally = Tally::default();
    for seed in seeds {
        let (mut day, mut first_fault) = (Day::new(seed), None);
        let mut check = |day: &Day, summary: Summary, lasts: Duration| {
            let located = pick(&summary.claims).filter(|winner| !winner.freshness.is_stale());
            let published = located
                .and_then(|winner| winner.place.address.as_deref())
                .map(Text::of);
            if let Some(published) = &published {
                tally.checked += 1;
                let describe = |fault| {
                    format!(
                        "seed {seed}: {published:?} at {:?}, but {fault}; {:?}",
                        day.spot, day.campus
                    )
                };
                first_fault = first_fault
                    .take()
                    .or_else(|| fault(day, published).map(describe));
            }
            let truth = day.spot.truth();
            let missing = if published.as_ref() == Some(&truth) {
                Duration::ZERO
            } else {
                lasts
            };
            if day.is_room_known() {
                tally.known += lasts;
                tally.known_but_missing += missing;
            }
            if truth.has_room() && day.heard.iter().any(|heard| heard.text == truth) {
                tally.heard += lasts;
                tally.heard_but_missing += missing;
            }
        };
        (0..STEPS_IN_A_DAY).for_each(|_| day.step(&mut check));
        tally.faults.extend(first_fault);
    }
    let share = |part: Duration, whole: Duration| 100.0 * part.div_duration_f64(whole);
    println!(
        "{} days with a fault; the room was not published for {:.1}% of the time that a source knew it, and {:.1}% of the time that this source had been heard",
        tally.faults.len(),
        share(tally.known_but_missing, tally.known),
        share(tally.heard_but_missing, tally.heard)
    );
    tally
}

#[test]
fn no_located_place_contradicts_the_truth_while_a_source_that_knows_better_has_been_heard() {
    let tally = run(0..2000, <[Claim]>::first);
    assert!(
        tally.faults.is_empty(),
        "{:#?}",
        &tally.faults[..tally.faults.len().min(8)]
    );
    assert!(
        tally.checked > 20_000,
        "only {} moments had a place to check",
        tally.checked
    );
}

/// This shows that the campus can catch a wrong rank. The order is that of release 0.2.0.
#[test]
fn a_rank_that_orders_protocols_publishes_wrong_places() {
    let tally = run(0..200, |claims| {
        claims.iter().min_by_key(|claim| {
            let protocol = match (claim.source.method, claim.source.matched) {
                (Method::Manual, _) => 0,
                (_, Some(Matched::Port | Matched::Bssid)) => 1,
                (Method::LldpMed, _) => 2,
                (_, None) => 3,
                (_, Some(Matched::Switch)) => 4,
                _ => 5,
            };
            (
                claim.freshness.is_stale(),
                protocol,
                claim.place.what(),
                claim.source.wireless,
            )
        })
    });
    assert!(tally.faults.len() > 20, "{:#?}", tally.faults);
}
