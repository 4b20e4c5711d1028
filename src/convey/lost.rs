//! The LoST messages that validate an address (RFC 5222 section 8.4.2; RFC 6848 section 6).

use roxmltree::{Document, Node, ParsingOptions};
use serde::Serialize;

use crate::civic::{self, Address, Languages, Warning, WarningCode};
use crate::support::text::{printable, quoted};
use crate::support::xml::Writer;

const NAMESPACE: &str = "urn:ietf:params:xml:ns:lost1";
/// This bounds the parser's recursion too. The boundary, which could be large, is asked for by reference.
const MAX_NODES: u32 = 4000;

pub fn request(address: &Address) -> String {
    let attributes = [
        ("xmlns", NAMESPACE),
        ("recursive", "true"),
        ("serviceBoundary", "reference"),
        ("validateLocation", "true"),
    ];
    Writer::document(|xml| {
        xml.element("findService", &attributes, |xml| {
            let location = [("id", "address"), ("profile", "civic")];
            xml.element("location", &location, |xml| {
                address.write_xml(xml, &Languages::default())
            });
            xml.text("service", &[], "urn:service:sos");
        });
    })
}

/// Elements go by their RFC 5139 names, and extensions as `{namespace}name`.
#[derive(Debug, Default, PartialEq, Eq, Serialize)]
pub struct Validation {
    pub valid: Vec<String>,
    pub invalid: Vec<String>,
    /// With whatever was sent that the server does not mention.
    pub unchecked: Vec<String>,
    pub uris: Vec<String>,
    pub service_number: Option<String>,
    pub display_name: Option<String>,
    pub warnings: Vec<Warning>,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Response {
    Validation(Validation),
    /// To the server with this domain name.
    Redirect(String),
    /// Each has the error's name as its code.
    Errors(Vec<Warning>),
}

/// The elements of `request`, with their values.
pub fn sent(address: &Address) -> Vec<(String, String)> {
    let view = address.view(&Languages::default());
    let extensions = view
        .extensions
        .into_iter()
        .map(|sent| (format!("{{{}}}{}", sent.namespace, sent.name), sent.value));
    view.civic
        .iter()
        .map(|(name, value)| (name.to_owned(), value.to_owned()))
        .chain(extensions)
        .collect()
}

/// The error completes "the answer ...".
pub fn response(text: &str, address: &Address) -> Result<Response, String> {
    let options = ParsingOptions {
        nodes_limit: MAX_NODES,
        ..ParsingOptions::default()
    };
    let document = Document::parse_with_options(text.trim_start(), options)
        .map_err(|error| format!("is not sound XML: {}", printable(&error.to_string())))?;
    let root = document.root_element();
    match root.tag_name().name() {
        name if root.tag_name().namespace() != Some(NAMESPACE) => {
            Err(format!("is {}, which is not LoST", quoted(name)))
        }
        "errors" => Ok(Response::Errors(faults(root))),
        "redirect" => root
            .attribute("target")
            .map(|target| Response::Redirect(tidy(target)))
            .ok_or("redirects to nowhere".into()),
        "findServiceResponse" => Ok(Response::Validation(validation(root, address))),
        name => Err(format!(
            "is {}, which does not answer findService",
            quoted(name)
        )),
    }
}

fn children<'a, 'b>(
    parent: Node<'a, 'b>,
    name: &'static str,
) -> impl Iterator<Item = Node<'a, 'b>> {
    parent
        .children()
        .filter(move |child| child.has_tag_name((NAMESPACE, name)))
}

fn tidy(text: &str) -> String {
    printable(&text.split_whitespace().collect::<Vec<_>>().join(" "))
}

fn text_of(element: Node<'_, '_>) -> String {
    tidy(
        &element
            .children()
            .filter(Node::is_text)
            .filter_map(|part| part.text())
            .collect::<String>(),
    )
}

fn faults(list: Node<'_, '_>) -> Vec<Warning> {
    let fault = |fault: Node<'_, '_>| {
        let name = fault.tag_name().name();
        let meaning = match name {
            "notFound" => "the server knows no answering point for this address",
            "locationInvalid" => "the server takes the address to be invalid",
            "loop" => "the servers pass the question round in a circle",
            "defaultMappingReturned" => "the answering point is only a default",
            _ => "the server gives no reason",
        };
        Warning {
            code: tidy(name),
            message: fault
                .attribute("message")
                .map_or_else(|| meaning.to_owned(), tidy),
        }
    };
    list.children()
        .filter(Node::is_element)
        .map(fault)
        .collect()
}

fn validation(root: Node<'_, '_>, address: &Address) -> Validation {
    let sent: Vec<String> = sent(address).into_iter().map(|(name, _)| name).collect();
    let mapped = |name| {
        children(root, "mapping")
            .flat_map(move |mapping| children(mapping, name))
            .map(text_of)
    };
    let mut placed: Vec<String> = Vec::new();
    // An element that is in two lists counts as in the worse one.
    let [invalid, mut unchecked, valid] = ["invalid", "unchecked", "valid"].map(|kind| {
        let start = placed.len();
        for list in children(root, "locationValidation").flat_map(|all| children(all, kind)) {
            for name in text_of(list)
                .split_whitespace()
                .take(256)
                .map(|name| resolve(name, list, &sent))
            {
                placed.extend((!placed.contains(&name)).then_some(name));
            }
        }
        placed.get(start..).unwrap_or_default().to_vec()
    });
    let mut warnings: Vec<Warning> = children(root, "warnings").flat_map(faults).collect();
    if placed.is_empty() {
        warnings.push(Warning::new(
            WarningCode::NotValidated,
            "the server checked no element",
        ));
    }
    unchecked.extend(sent.into_iter().filter(|name| !placed.contains(name)));
    let (service_number, display_name) =
        (mapped("serviceNumber").next(), mapped("displayName").next());
    Validation {
        valid,
        invalid,
        unchecked,
        uris: mapped("uri").collect(),
        service_number,
        display_name,
        warnings,
    }
}

/// RFC 6848 wants prefixes, and RFC 5222's own example has none. One that is not declared stays as it is.
fn resolve(name: &str, scope: Node<'_, '_>, sent: &[String]) -> String {
    let Some((prefix, local)) = name.split_once(':') else {
        let mut extensions = sent.iter().filter(|sent| {
            sent.rsplit_once('}')
                .is_some_and(|(_, local)| local == name)
        });
        let only = extensions
            .next()
            .filter(|_| extensions.next().is_none() && !sent.iter().any(|sent| sent == name));
        return only.map_or(name, String::as_str).to_owned();
    };
    match scope.lookup_namespace_uri(Some(prefix)) {
        Some(civic::xml::NAMESPACE) => local.to_owned(),
        Some(namespace) => printable(&format!("{{{namespace}}}{local}")),
        None => name.to_owned(),
    }
}
