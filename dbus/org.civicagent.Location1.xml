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
    <!-- Asks the network again. Returns when it has answered, or after 3 s. -->
    <method name="Refresh"/>
    <!-- Grows with every change. -->
    <property name="Serial" type="t" access="read"/>
    <!-- located, stale, searching or none. -->
    <property name="State" type="s" access="read"/>
  </interface>
</node>
