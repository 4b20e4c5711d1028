//! The built agent beside real DHCP servers, clients and buses, in network namespaces.
//!
//! These tests run only inside the lab that `tests/run` makes; plain `cargo test` lists them as ignored.

mod support;

mod access;
mod administrator;
mod authentication;
mod bus;
mod call;
mod clients;
mod configuration;
mod debian13;
mod discover;
mod domain;
mod emergency;
mod far_ends;
mod fleet;
mod gateway;
mod hooks;
mod identity;
mod limits;
mod links;
mod linphone;
mod linphone_desktop;
mod lldp;
mod manual;
mod map;
mod map_matching;
mod moves;
mod network_manager;
mod networkd;
mod notifier;
mod one_line;
mod package;
mod pbx;
mod person;
mod rank;
mod registered_id;
mod relayed;
mod replies;
mod resilience;
mod servers;
mod socket;
mod switch;
mod typed;
mod unseen;
mod upgrade;
mod validate;
