//! Answers a softphone's `call` request: refreshes for an emergency, and says what to add to the
//! INVITE. The dialled number is neither logged nor kept.

use super::agent::Agent;
use super::snapshot::Snapshot;
use crate::convey::sip::{Conveyance, PreparedCall};
use crate::place::Extent;
use crate::protocol::lines::{CallRequest, DocumentRequest, ErrorCode, Refusal};
use crate::status::State;

pub async fn prepare(
    agent: &Agent,
    uid: u32,
    request: &CallRequest,
) -> Result<PreparedCall, Refusal> {
    if request.dialled.is_none() && request.emergency != Some(true) {
        return Err(Refusal::bad_request(
            "`call` needs `dialled`, the number as a string, or `\"emergency\": true`",
        ));
    }
    let before = agent.snapshot();
    // After a move, the old place's country must not rule out the new one's numbers.
    let settled = country(&before).filter(|_| before.state.summary.state == State::Located);
    if !is_emergency(&before, request, settled) {
        return Ok(PreparedCall::default());
    }
    // Past the limit on refreshes, the place is given as it is.
    let _ = agent.refresh(uid, Some(request.within())).await;
    agent.catch_up().await;

    let after = agent.snapshot();
    Ok(if is_emergency(&after, request, country(&after)) {
        for_emergency(&after, request)
    } else {
        PreparedCall::default()
    })
}

fn country(snapshot: &Snapshot) -> Option<&str> {
    let address = snapshot.current().ok()?.place.address.as_ref()?;
    Some(address.country())
}

fn is_emergency(snapshot: &Snapshot, request: &CallRequest, country: Option<&str>) -> bool {
    let dial_plan = &snapshot.state.presentation.call.dial_plan;
    request.emergency == Some(true)
        || dial_plan.is_emergency(request.dialled.as_deref().unwrap_or_default(), country)
}

fn for_emergency(snapshot: &Snapshot, request: &CallRequest) -> PreparedCall {
    let place = snapshot.current().ok().map(|claim| &claim.place);
    let mut call = PreparedCall {
        emergency: true,
        ..PreparedCall::default()
    };
    let mut headers_locate = false;
    for template in &snapshot.state.presentation.call.headers {
        if let Some(header) = template.fill(place) {
            headers_locate |= template.locates();
            call.headers.push(header);
        }
    }
    // The administrator's Geolocation header takes the document's place.
    if call.has_header("Geolocation") {
        return call;
    }
    match document(snapshot, request) {
        Ok(Conveyance { mut headers, part }) => {
            headers.retain(|(name, _)| !call.has_header(name));
            headers.append(&mut call.headers);
            (call.headers, call.part) = (headers, Some(part));
        }
        Err(refusal) => {
            call.headers
                .retain(|(name, _)| !name.eq_ignore_ascii_case("Geolocation-Routing"));
            call.reason = (!headers_locate).then_some(refusal.message);
        }
    }
    call
}

fn document(snapshot: &Snapshot, request: &CallRequest) -> Result<Conveyance, Refusal> {
    let place = &snapshot.current()?.place;
    let none = |reason| Err(Refusal::new(ErrorCode::NoLocation, reason));
    if !snapshot.state.presentation.call.document {
        return none("`document` is false in [call], and no header there applies to this place");
    }
    // Nobody can be sent to a country, and it would displace the address that the provider has on file.
    if place.extent() == Extent::Bare && place.coordinates.is_none() {
        return none("the network gives only a country");
    }
    let mut document = DocumentRequest {
        entity: request.entity.clone(),
        // Some far ends cannot read coordinates beside an address. Without a town, they are the place.
        civic_only: Some(place.extent() == Extent::Locality),
        ..DocumentRequest::default()
    };
    // A caller whose URI is not sound is anonymous, and still located.
    if document.entity().is_err() {
        document.entity = None;
    }
    snapshot.sip(&document)
}
