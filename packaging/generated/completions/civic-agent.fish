# Print an optspec for argparse to handle cmd's options that are independent of any subcommand.
function __fish_civic_agent_global_optspecs
    string join \n socket= h/help V/version
end

function __fish_civic_agent_needs_command
    # Figure out if the current invocation already has a command.
    set -l cmd (commandline -opc)
    set -e cmd[1]
    argparse -s (__fish_civic_agent_global_optspecs) -- $cmd 2>/dev/null
    or return
    if set -q argv[1]
        # Also print the command, so this can be used to figure out what it is.
        echo $argv[1]
        return 1
    end
    return 0
end

function __fish_civic_agent_using_subcommand
    set -l cmd (__fish_civic_agent_needs_command)
    test -z "$cmd"
    and return 1
    contains -- $cmd[1] $argv
end

complete -c civic-agent -n "__fish_civic_agent_needs_command" -l socket -d 'The agent\'s socket' -r -F
complete -c civic-agent -n "__fish_civic_agent_needs_command" -s h -l help -d 'Print help'
complete -c civic-agent -n "__fish_civic_agent_needs_command" -s V -l version -d 'Print version'
complete -c civic-agent -n "__fish_civic_agent_needs_command" -f -a "status" -d 'Show the location, or why there is none'
complete -c civic-agent -n "__fish_civic_agent_needs_command" -f -a "watch" -d 'Print a line whenever the location changes'
complete -c civic-agent -n "__fish_civic_agent_needs_command" -f -a "refresh" -d 'Ask the network again, wait up to 3 s for it, and show the status'
complete -c civic-agent -n "__fish_civic_agent_needs_command" -f -a "set" -d 'Save an address for the network that this computer is on now'
complete -c civic-agent -n "__fish_civic_agent_needs_command" -f -a "unset" -d 'Remove the address saved for this network, or for another'
complete -c civic-agent -n "__fish_civic_agent_needs_command" -f -a "saved" -d 'List the saved addresses and their networks'
complete -c civic-agent -n "__fish_civic_agent_needs_command" -f -a "map" -d 'Keep the table from access points, switch ports, switches and subnets to addresses'
complete -c civic-agent -n "__fish_civic_agent_needs_command" -f -a "pidf" -d 'Print the location as a PIDF-LO document'
complete -c civic-agent -n "__fish_civic_agent_needs_command" -f -a "sip" -d 'Print the SIP headers and the body part that carry the location'
complete -c civic-agent -n "__fish_civic_agent_needs_command" -f -a "decode" -d 'Show what is in the value of DHCPv4 option 99 or DHCPv6 option 36'
complete -c civic-agent -n "__fish_civic_agent_needs_command" -f -a "encode" -d 'Turn an address into the configuration of a DHCP server, or of lldpd'
complete -c civic-agent -n "__fish_civic_agent_needs_command" -f -a "probe" -d 'Ask once on one interface, without the agent, and show every answer (needs CAP_NET_RAW)'
complete -c civic-agent -n "__fish_civic_agent_needs_command" -f -a "validate" -d 'Ask a LoST server whether emergency services know an address'
complete -c civic-agent -n "__fish_civic_agent_needs_command" -f -a "run" -d 'Run the agent in the foreground (needs CAP_NET_RAW)'
complete -c civic-agent -n "__fish_civic_agent_needs_command" -f -a "notify" -d 'Tell the desktop, once for each network, that emergency calls would carry no address or a doubtful one'
complete -c civic-agent -n "__fish_civic_agent_needs_command" -f -a "hook" -d 'Pass a DHCP client\'s lease to the agent (called by the client\'s hook)'
complete -c civic-agent -n "__fish_civic_agent_needs_command" -f -a "demo" -d 'Show the agent at work in a throwaway network, without touching this computer\'s'
complete -c civic-agent -n "__fish_civic_agent_using_subcommand status" -l lang -d 'Preferred languages, separated by commas, such as en,de' -r
complete -c civic-agent -n "__fish_civic_agent_using_subcommand status" -l wait -d 'Wait this long for the agent to start and have a confirmed location' -r
complete -c civic-agent -n "__fish_civic_agent_using_subcommand status" -l socket -d 'The agent\'s socket' -r -F
complete -c civic-agent -n "__fish_civic_agent_using_subcommand status" -l json -d 'Print the status as JSON'
complete -c civic-agent -n "__fish_civic_agent_using_subcommand status" -l postal -d 'Show the postal address, with its post office box and postal town'
complete -c civic-agent -n "__fish_civic_agent_using_subcommand status" -s h -l help -d 'Print help'
complete -c civic-agent -n "__fish_civic_agent_using_subcommand watch" -l lang -d 'Preferred languages, separated by commas, such as en,de' -r
complete -c civic-agent -n "__fish_civic_agent_using_subcommand watch" -l socket -d 'The agent\'s socket' -r -F
complete -c civic-agent -n "__fish_civic_agent_using_subcommand watch" -l json -d 'Print each status as a line of JSON'
complete -c civic-agent -n "__fish_civic_agent_using_subcommand watch" -s h -l help -d 'Print help'
complete -c civic-agent -n "__fish_civic_agent_using_subcommand refresh" -l socket -d 'The agent\'s socket' -r -F
complete -c civic-agent -n "__fish_civic_agent_using_subcommand refresh" -l json -d 'Print the status as JSON'
complete -c civic-agent -n "__fish_civic_agent_using_subcommand refresh" -s h -l help -d 'Print help'
complete -c civic-agent -n "__fish_civic_agent_using_subcommand set" -l name -d 'What to call this network, such as home' -r
complete -c civic-agent -n "__fish_civic_agent_using_subcommand set" -l interface -d 'The interface whose network is meant, if several are connected' -r
complete -c civic-agent -n "__fish_civic_agent_using_subcommand set" -l registered-id -d 'The ID under which this address is registered with your emergency provider' -r
complete -c civic-agent -n "__fish_civic_agent_using_subcommand set" -l elin -d 'The calling number that stands for this address in an emergency call' -r
complete -c civic-agent -n "__fish_civic_agent_using_subcommand set" -l socket -d 'The agent\'s socket' -r -F
complete -c civic-agent -n "__fish_civic_agent_using_subcommand set" -l stationary -d 'Save it for good, though the network looks like a phone\'s hotspot or a virtual machine\'s NAT'
complete -c civic-agent -n "__fish_civic_agent_using_subcommand set" -l form -d 'Ask in a window, with zenity or kdialog'
complete -c civic-agent -n "__fish_civic_agent_using_subcommand set" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c civic-agent -n "__fish_civic_agent_using_subcommand unset" -l interface -d 'The interface whose network is meant, if several are connected' -r
complete -c civic-agent -n "__fish_civic_agent_using_subcommand unset" -l socket -d 'The agent\'s socket' -r -F
complete -c civic-agent -n "__fish_civic_agent_using_subcommand unset" -l all -d 'Remove every saved address'
complete -c civic-agent -n "__fish_civic_agent_using_subcommand unset" -s h -l help -d 'Print help'
complete -c civic-agent -n "__fish_civic_agent_using_subcommand saved" -l socket -d 'The agent\'s socket' -r -F
complete -c civic-agent -n "__fish_civic_agent_using_subcommand saved" -l json -d 'Print the list as JSON'
complete -c civic-agent -n "__fish_civic_agent_using_subcommand saved" -s h -l help -d 'Print help'
complete -c civic-agent -n "__fish_civic_agent_using_subcommand map; and not __fish_seen_subcommand_from import here list clear" -l state-dir -d 'Where the agent keeps the map' -r -f -a "(__fish_complete_directories)"
complete -c civic-agent -n "__fish_civic_agent_using_subcommand map; and not __fish_seen_subcommand_from import here list clear" -l socket -d 'The agent\'s socket' -r -F
complete -c civic-agent -n "__fish_civic_agent_using_subcommand map; and not __fish_seen_subcommand_from import here list clear" -s h -l help -d 'Print help'
complete -c civic-agent -n "__fish_civic_agent_using_subcommand map; and not __fish_seen_subcommand_from import here list clear" -f -a "import" -d 'Replace the map with the rows of these files (as root)'
complete -c civic-agent -n "__fish_civic_agent_using_subcommand map; and not __fish_seen_subcommand_from import here list clear" -f -a "here" -d 'Print this attachment\'s identifiers as CSV, for surveying a building'
complete -c civic-agent -n "__fish_civic_agent_using_subcommand map; and not __fish_seen_subcommand_from import here list clear" -f -a "list" -d 'Show every entry of the map (as root)'
complete -c civic-agent -n "__fish_civic_agent_using_subcommand map; and not __fish_seen_subcommand_from import here list clear" -f -a "clear" -d 'Remove the map (as root)'
complete -c civic-agent -n "__fish_civic_agent_using_subcommand map; and __fish_seen_subcommand_from import" -l column -d 'Read the column HEADER (or FILE:HEADER) as MEANING: a column\'s name such as port, address or location_id, or ignore' -r
complete -c civic-agent -n "__fish_civic_agent_using_subcommand map; and __fish_seen_subcommand_from import" -l domain -d 'The domain that your DHCP servers name, which tells your private subnets and factory-named switches from anyone else\'s' -r
complete -c civic-agent -n "__fish_civic_agent_using_subcommand map; and __fish_seen_subcommand_from import" -l encoding -d 'The legacy code page of files that are not Unicode, such as windows-1252' -r
complete -c civic-agent -n "__fish_civic_agent_using_subcommand map; and __fish_seen_subcommand_from import" -l state-dir -d 'Where the agent keeps the map' -r -f -a "(__fish_complete_directories)"
complete -c civic-agent -n "__fish_civic_agent_using_subcommand map; and __fish_seen_subcommand_from import" -l socket -d 'The agent\'s socket' -r -F
complete -c civic-agent -n "__fish_civic_agent_using_subcommand map; and __fish_seen_subcommand_from import" -l check -d 'Only report what would be imported'
complete -c civic-agent -n "__fish_civic_agent_using_subcommand map; and __fish_seen_subcommand_from import" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c civic-agent -n "__fish_civic_agent_using_subcommand map; and __fish_seen_subcommand_from here" -l state-dir -d 'Where the agent keeps the map' -r -f -a "(__fish_complete_directories)"
complete -c civic-agent -n "__fish_civic_agent_using_subcommand map; and __fish_seen_subcommand_from here" -l socket -d 'The agent\'s socket' -r -F
complete -c civic-agent -n "__fish_civic_agent_using_subcommand map; and __fish_seen_subcommand_from here" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c civic-agent -n "__fish_civic_agent_using_subcommand map; and __fish_seen_subcommand_from list" -l state-dir -d 'Where the agent keeps the map' -r -f -a "(__fish_complete_directories)"
complete -c civic-agent -n "__fish_civic_agent_using_subcommand map; and __fish_seen_subcommand_from list" -l socket -d 'The agent\'s socket' -r -F
complete -c civic-agent -n "__fish_civic_agent_using_subcommand map; and __fish_seen_subcommand_from list" -s h -l help -d 'Print help'
complete -c civic-agent -n "__fish_civic_agent_using_subcommand map; and __fish_seen_subcommand_from clear" -l state-dir -d 'Where the agent keeps the map' -r -f -a "(__fish_complete_directories)"
complete -c civic-agent -n "__fish_civic_agent_using_subcommand map; and __fish_seen_subcommand_from clear" -l socket -d 'The agent\'s socket' -r -F
complete -c civic-agent -n "__fish_civic_agent_using_subcommand map; and __fish_seen_subcommand_from clear" -s h -l help -d 'Print help'
complete -c civic-agent -n "__fish_civic_agent_using_subcommand pidf" -l entity -d 'Whose place it is, such as sip:alice@example.com [default: anonymous]' -r
complete -c civic-agent -n "__fish_civic_agent_using_subcommand pidf" -l lang -d 'Languages to prefer to the local one, separated by commas' -r
complete -c civic-agent -n "__fish_civic_agent_using_subcommand pidf" -l socket -d 'The agent\'s socket' -r -F
complete -c civic-agent -n "__fish_civic_agent_using_subcommand pidf" -l all-languages -d 'Give one civicAddress for each language'
complete -c civic-agent -n "__fish_civic_agent_using_subcommand pidf" -l civic-only -d 'Leave out the coordinates, which some far ends cannot read beside an address'
complete -c civic-agent -n "__fish_civic_agent_using_subcommand pidf" -s h -l help -d 'Print help'
complete -c civic-agent -n "__fish_civic_agent_using_subcommand sip" -l entity -d 'Whose place it is, such as sip:alice@example.com [default: anonymous]' -r
complete -c civic-agent -n "__fish_civic_agent_using_subcommand sip" -l lang -d 'Languages to prefer to the local one, separated by commas' -r
complete -c civic-agent -n "__fish_civic_agent_using_subcommand sip" -l dialled -d 'Print what a call to this number or URI would carry, by the configuration\'s call table' -r
complete -c civic-agent -n "__fish_civic_agent_using_subcommand sip" -l sdp -d 'Print the whole multipart body, with this session description (- for standard input)' -r -F
complete -c civic-agent -n "__fish_civic_agent_using_subcommand sip" -l socket -d 'The agent\'s socket' -r -F
complete -c civic-agent -n "__fish_civic_agent_using_subcommand sip" -l all-languages -d 'Give one civicAddress for each language'
complete -c civic-agent -n "__fish_civic_agent_using_subcommand sip" -l civic-only -d 'Leave out the coordinates, which some far ends cannot read beside an address'
complete -c civic-agent -n "__fish_civic_agent_using_subcommand sip" -l json -d 'Print JSON'
complete -c civic-agent -n "__fish_civic_agent_using_subcommand sip" -s h -l help -d 'Print help'
complete -c civic-agent -n "__fish_civic_agent_using_subcommand decode" -l file -d 'Read the value from a file, in hex or as raw octets' -r -F
complete -c civic-agent -n "__fish_civic_agent_using_subcommand decode" -l lang -d 'Preferred languages, separated by commas, such as en,de' -r
complete -c civic-agent -n "__fish_civic_agent_using_subcommand decode" -l socket -d 'The agent\'s socket' -r -F
complete -c civic-agent -n "__fish_civic_agent_using_subcommand decode" -l json -d 'Print JSON, which `encode` reads back'
complete -c civic-agent -n "__fish_civic_agent_using_subcommand decode" -l xml -d 'Print an RFC 5139 civicAddress'
complete -c civic-agent -n "__fish_civic_agent_using_subcommand decode" -s h -l help -d 'Print help'
complete -c civic-agent -n "__fish_civic_agent_using_subcommand encode" -l for -d 'The server whose configuration it is for' -r -f -a "hex\t''
dnsmasq\t''
kea\t''
isc\t''
lldpd\t''"
complete -c civic-agent -n "__fish_civic_agent_using_subcommand encode" -l socket -d 'The agent\'s socket' -r -F
complete -c civic-agent -n "__fish_civic_agent_using_subcommand encode" -l v6 -d 'DHCPv6 option 36 instead of DHCPv4 option 99'
complete -c civic-agent -n "__fish_civic_agent_using_subcommand encode" -s h -l help -d 'Print help'
complete -c civic-agent -n "__fish_civic_agent_using_subcommand probe" -l wait -d 'Wait this long for the switch, which speaks only every 30 s' -r
complete -c civic-agent -n "__fish_civic_agent_using_subcommand probe" -l lang -d 'Preferred languages, separated by commas, such as en,de' -r
complete -c civic-agent -n "__fish_civic_agent_using_subcommand probe" -l socket -d 'The agent\'s socket' -r -F
complete -c civic-agent -n "__fish_civic_agent_using_subcommand probe" -l discover -d 'Also ask by DHCPDISCOVER, and compare the two answers. No lease is taken'
complete -c civic-agent -n "__fish_civic_agent_using_subcommand probe" -l announce -d 'Speak LLDP-MED as an endpoint, for a switch that waits to hear one'
complete -c civic-agent -n "__fish_civic_agent_using_subcommand probe" -l json -d 'Print JSON'
complete -c civic-agent -n "__fish_civic_agent_using_subcommand probe" -s h -l help -d 'Print help'
complete -c civic-agent -n "__fish_civic_agent_using_subcommand validate" -l server -d 'The server\'s URL, or a domain name with NAPTR records [default: the name that DHCP gave]' -r
complete -c civic-agent -n "__fish_civic_agent_using_subcommand validate" -l state-dir -d 'Where the agent keeps the map' -r -f -a "(__fish_complete_directories)"
complete -c civic-agent -n "__fish_civic_agent_using_subcommand validate" -l socket -d 'The agent\'s socket' -r -F
complete -c civic-agent -n "__fish_civic_agent_using_subcommand validate" -l map -d 'Check each distinct address of the site map, two a second (as root)'
complete -c civic-agent -n "__fish_civic_agent_using_subcommand validate" -l json -d 'Print JSON; with --map, one object for each address'
complete -c civic-agent -n "__fish_civic_agent_using_subcommand validate" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c civic-agent -n "__fish_civic_agent_using_subcommand run" -l config -d 'The configuration [default: /etc/civic-agent/config.toml, if it exists]' -r -F
complete -c civic-agent -n "__fish_civic_agent_using_subcommand run" -l state-dir -d 'Where manual addresses are kept' -r -f -a "(__fish_complete_directories)"
complete -c civic-agent -n "__fish_civic_agent_using_subcommand run" -l interface -d 'Use only this interface, instead of the configuration\'s; may be repeated' -r
complete -c civic-agent -n "__fish_civic_agent_using_subcommand run" -l bus -d 'The message bus to join' -r -f -a "system\t''
session\t''
none\t''"
complete -c civic-agent -n "__fish_civic_agent_using_subcommand run" -l socket -d 'The agent\'s socket' -r -F
complete -c civic-agent -n "__fish_civic_agent_using_subcommand run" -l check -d 'Only test the configuration, and exit; needs no privileges and touches no network'
complete -c civic-agent -n "__fish_civic_agent_using_subcommand run" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c civic-agent -n "__fish_civic_agent_using_subcommand notify" -l socket -d 'The agent\'s socket' -r -F
complete -c civic-agent -n "__fish_civic_agent_using_subcommand notify" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c civic-agent -n "__fish_civic_agent_using_subcommand hook" -l socket -d 'The agent\'s socket' -r -F
complete -c civic-agent -n "__fish_civic_agent_using_subcommand hook" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c civic-agent -n "__fish_civic_agent_using_subcommand demo" -l socket -d 'The agent\'s socket' -r -F
complete -c civic-agent -n "__fish_civic_agent_using_subcommand demo" -s h -l help -d 'Print help'
