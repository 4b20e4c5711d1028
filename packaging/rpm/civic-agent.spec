# packaging/build-rpm builds this in place, from programs that cargo has built, and defines
# `agent_version` and `agent_binary`. The scriptlets use no macros, since each distribution has its own.
%global debug_package %{nil}
%global _build_id_links none

Name: civic-agent
Version: %{agent_version}
Release: 1
Summary: Street address from the network, for emergency calls
Group: System Environment/Daemons
License: Apache-2.0 AND BSD-3-Clause AND CDLA-Permissive-2.0 AND ISC AND MIT AND Unicode-3.0 AND Zlib
Requires: systemd
Requires: /bin/kill
Requires(post): systemd
Requires(preun): systemd
Requires(postun): systemd
Recommends: dbus
Suggests: curl
Suggests: polkit
Suggests: zenity

%description
A small daemon that learns the civic address of the wall jack or access point
from DHCP (RFC 4776), LLDP-MED or a site map, and gives it to softphones over
D-Bus and a Unix socket, as fields or as PIDF-LO. It works beside
NetworkManager and other DHCP clients and needs no configuration.

%install
packaging/install DESTDIR=%{buildroot} PREFIX=%{_prefix} SYSCONFDIR=%{_sysconfdir} \
    DHCPCD_HOOKS=%{_libexecdir}/dhcpcd-hooks BINARY=%{agent_binary}
strip %{buildroot}%{_bindir}/civic-agent*
install -D -m 644 -t %{buildroot}%{_datadir}/licenses/%{name} LICENSE-APACHE LICENSE-MIT packaging/debian/copyright
install -D -m 644 -t %{buildroot}%{_datadir}/doc/%{name} README.md
install -D -m 644 -t %{buildroot}%{_datadir}/doc/%{name}/docs docs/*.md
install -D -m 644 -t %{buildroot}%{_datadir}/doc/%{name}/examples examples/*.*
install -D -m 644 -t %{buildroot}%{_datadir}/doc/%{name}/examples/asterisk examples/asterisk/*

%post
systemd-sysusers civic-agent.conf
if [ "$1" = 1 ]; then
    systemctl --no-reload preset civic-agent.service || :
fi
# The bus read the policy when it was unpacked, perhaps before the user in it existed.
if [ -d /run/systemd/system ]; then
    systemctl daemon-reload || :
    systemctl reload dbus.service || :
fi

%preun
if [ "$1" = 0 ]; then
    systemctl --no-reload disable --now civic-agent.service civic-agent-fetch.timer || :
fi

%postun
if [ -d /run/systemd/system ]; then
    systemctl daemon-reload || :
    [ "$1" = 0 ] || systemctl try-restart civic-agent.service || :
fi

%files
%license %{_datadir}/licenses/%{name}
%doc %{_datadir}/doc/%{name}
%dir %{_sysconfdir}/civic-agent
%config(noreplace) %{_sysconfdir}/civic-agent/config.toml
%config(noreplace) %{_sysconfdir}/dhcp/dhclient-exit-hooks.d/civic-agent
%{_bindir}/civic-agent
%{_bindir}/civic-agentd
%{_libexecdir}/dhcpcd-hooks/70-civic-agent
%{_prefix}/lib/NetworkManager/dispatcher.d/70-civic-agent
%{_prefix}/lib/systemd/system/civic-agent.service
%{_prefix}/lib/systemd/system/civic-agent-fetch.*
%{_prefix}/lib/systemd/user/civic-agent-notify.service
%{_prefix}/lib/systemd/user/graphical-session.target.wants/civic-agent-notify.service
%{_prefix}/lib/sysusers.d/civic-agent.conf
%{_datadir}/civic-agent
%{_datadir}/dbus-1/*/org.civicagent.Location1.*
%{_datadir}/polkit-1/actions/org.civicagent.policy
%{_datadir}/bash-completion/completions/civic-agent
%{_datadir}/fish/vendor_completions.d/civic-agent.fish
%{_datadir}/zsh/site-functions/_civic-agent
%{_mandir}/man[158]/civic-agent*

%changelog
* Thu Dec 24 2026 civic-agent maintainers <maintainers@civic-agent.invalid> - 0.3.0-1
- The service is a program of its own, civic-agentd.
- Places rank by how small an area they stand for.
- The site map reads other products' tables, and CDP names the port.
- New request for softphones: call.

* Mon Dec 21 2026 civic-agent maintainers <maintainers@civic-agent.invalid> - 0.2.0-1
- First RPM.
