<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
 "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<node name="/org/civicagent/Location1">
  <!-- Errors: org.civicagent.Location1.Error.NoLocation, and AccessDenied, InvalidArgs and
       LimitsExceeded of org.freedesktop.DBus.Error. -->
  <interface name="org.civicagent.Location1">
    <!-- The address by RFC 5139 element name. No languages means the configured preference. -->
    <method name="GetAddress">
      <arg name="languages" type="as" direction="in"/>
      <arg name="address" type="a{ss}" direction="out"/>
    </method>
    <!-- The whole location, with its source and warnings. -->
    <method name="GetLocation">
      <arg name="languages" type="as" direction="in"/>
      <arg name="location" type="a{sv}" direction="out"/>
    </method>
    <!-- A PIDF-LO document. No entity means anonymous; no languages means the local one. -->
    <method name="GetPidf">
      <arg name="entity" type="s" direction="in"/>
      <arg name="languages" type="as" direction="in"/>
      <arg name="document" type="s" direction="out"/>
    </method>
    <!-- The headers and the body part for a SIP request. Options: all_languages and civic_only, both b. -->
    <method name="GetSip">
      <arg name="entity" type="s" direction="in"/>
      <arg name="languages" type="as" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="headers" type="a(ss)" direction="out"/>
      <arg name="part_headers" type="a(ss)" direction="out"/>
      <arg name="part_body" type="s" direction="out"/>
    </method>
    <!-- What to add to the INVITE of a call to this number or URI. For an emergency it asks the network
         first. With no document, the last two are empty. Options: emergency (b) and within_ms (u). -->
    <method name="PrepareCall">
      <arg name="dialled" type="s" direction="in"/>
      <arg name="entity" type="s" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="emergency" type="b" direction="out"/>
      <arg name="headers" type="a(ss)" direction="out"/>
      <arg name="part_headers" type="a(ss)" direction="out"/>
      <arg name="part_body" type="s" direction="out"/>
    </method>
    <!-- Asks the network again. Returns when it has answered, or after 3 s. -->
    <method name="Refresh"/>
    <!-- These three are checked by polkit, and give the addresses that were saved, removed or listed. -->
    <!-- Saves an address for this network. Options: language, name, interface, payload, stationary,
         registered_id, elin. -->
    <method name="SetAddress">
      <arg name="civic" type="a{ss}" direction="in"/>
      <arg name="options" type="a{ss}" direction="in"/>
      <arg name="addresses" type="aa{ss}" direction="out"/>
    </method>
    <!-- Removes this network's, or by one of the options interface, network and all. -->
    <method name="UnsetAddress">
      <arg name="options" type="a{ss}" direction="in"/>
      <arg name="addresses" type="aa{ss}" direction="out"/>
    </method>
    <method name="ListAddresses">
      <arg name="addresses" type="aa{ss}" direction="out"/>
    </method>
    <!-- Grows with every change. -->
    <property name="Serial" type="t" access="read"/>
    <!-- located, stale, searching or none. -->
    <property name="State" type="s" access="read"/>
  </interface>
</node>
