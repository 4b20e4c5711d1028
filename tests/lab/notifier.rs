//! The notifier on a desktop that shows no buttons, as GNOME's list does.

use crate::support::*;

#[test]
#[ignore = "needs the lab"]
fn a_click_on_the_notice_itself_opens_the_form_and_its_text_says_what_to_type() {
    let Office { server, laptop } = &Office::new();
    laptop.configure_agent("lldp = \"off\"");
    let _dnsmasq = server.serve_options(Server::Dnsmasq, Family::V4, "");
    let [dunst, _bus, _screen] = &laptop.desktop();
    let _running = (
        laptop.with_polkit("return polkit.Result.YES;"),
        laptop.spawn(&format!("{SESSION} civic-agent notify")),
    );
    dunst.until_logged("No address for emergency calls");

    // dunst's middle button runs the action named `default`, as any click does in GNOME.
    let notice = laptop.window("--class Dunst");
    laptop.sh(&format!(
        "{SESSION} xdotool mousemove --window {notice} 100 20 click 2"
    ));
    laptop.window("--name 'Address for emergency calls'");
    assert_contains(&dunst.log(), &["“civic-agent set”"]);
}
