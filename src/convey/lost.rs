//! The LoST messages that validate an address (RFC 5222 section 8.4.2; RFC 6848 section 6).

use serde::Serialize;

use crate::civic::{self, Address, Languages, Warning, WarningCode};
use crate::support::text::{printable, quoted};
use crate::support::xml::Writer;
use crate::support::xml_reader::{self, Element, XmlError};

const NAMESPACE: &str = "urn:ietf:params:xml:ns:lost1";

/// Each text completes "the answer ...".
#[derive(Debug, thiserror::Error)]
pub enum ResponseError {
    #[error("is not text")]
    NotText,
    #[error("is not sound XML: {0}")]
    NotXml(String),
    #[error("is {}, which is not LoST", quoted(.0))]
    NotLost(String),
    #[error("redirects to nowhere")]
    NoTarget,
    #[error("is {}, which does not answer findService", quoted(.0))]
    OtherMessage(String),
}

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

pub fn response(text: &str, address: &Address) -> Result<Response, ResponseError> {
    let (document, _) = xml_reader::parse(text).map_err(|(_, error)| match error {
        XmlError::DocType => ResponseError::NotXml("XML with DTD detected".to_owned()),
        error => ResponseError::NotXml(error.to_string()),
    })?;
    let [root] = document.children.as_slice() else {
        return Err(ResponseError::NotXml("it needs one root element".into()));
    };
    match root.name.as_str() {
        name if root.namespace != NAMESPACE => Err(ResponseError::NotLost(name.to_owned())),
        "errors" => Ok(Response::Errors(faults(root))),
        "redirect" => {
            let target = root.attribute("target").ok_or(ResponseError::NoTarget)?;
            Ok(Response::Redirect(tidy(target)))
        }
        "findServiceResponse" => Ok(Response::Validation(validation(root, address))),
        name => Err(ResponseError::OtherMessage(name.to_owned())),
    }
}

fn children<'a>(parent: &'a Element, name: &'static str) -> impl Iterator<Item = &'a Element> {
    let is_it = move |child: &&Element| child.namespace == NAMESPACE && child.name == name;
    parent.children.iter().filter(is_it)
}

fn tidy(text: &str) -> String {
    printable(&text.split_whitespace().collect::<Vec<_>>().join(" "))
}

fn faults(list: &Element) -> Vec<Warning> {
    let fault = |fault: &Element| {
        let name = fault.name.as_str();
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
    list.children.iter().map(fault).collect()
}

fn validation(root: &Element, address: &Address) -> Validation {
    let sent: Vec<String> = sent(address).into_iter().map(|(name, _)| name).collect();
    let mapped = |name| {
        children(root, "mapping")
            .flat_map(move |mapping| children(mapping, name))
            .map(|element| tidy(&element.text))
    };
    let mut placed: Vec<String> = Vec::new();
    // An element that is in two lists counts as in the worse one.
    let [invalid, mut unchecked, valid] = ["invalid", "unchecked", "valid"].map(|kind| {
        let start = placed.len();
        for all in children(root, "locationValidation") {
            for list in children(all, kind) {
                for name in tidy(&list.text).split_whitespace().take(256) {
                    let name = resolve(name, [list, all, root], &sent);
                    placed.extend((!placed.contains(&name)).then_some(name));
                }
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

/// The full name of an element that the server lists. RFC 6848 wants a prefix, which `scope` declares
/// (innermost first), but RFC 5222's own example has none.
fn resolve(name: &str, scope: [&Element; 3], sent: &[String]) -> String {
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
    let declaration = format!("xmlns:{prefix}");
    match scope
        .iter()
        .find_map(|element| element.attribute(&declaration))
    {
        Some(civic::xml::NAMESPACE) => local.to_owned(),
        Some(namespace) => printable(&format!("{{{namespace}}}{local}")),
        None => name.to_owned(),
    }
}
