<?xml version="1.0" encoding="UTF-8"?>
<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2">
  <identifier>drill-1</identifier>
  <sender>drills.example</sender>
  <sent>2026-01-01T12:00:00+01:00</sent>
  <status>Test</status>
  <msgType>Alert</msgType>
  <scope>Public</scope>
  <info>
    <language>en-GB</language>
    <category>Met</category>
    <event>Storm surge</event>
    <urgency>Immediate</urgency>
    <severity>Extreme</severity>
    <certainty>Observed</certainty>
    <headline>TEST: storm surge. Leave the quays.</headline>
    <area>
      <areaDesc>The harbour</areaDesc>
      <polygon>53.548,9.905 53.551,9.985 53.535,10.015 53.518,9.975 53.526,9.915 53.548,9.905</polygon>
    </area>
  </info>
  <info>
    <language>de-DE</language>
    <category>Met</category>
    <event>Sturmflut</event>
    <urgency>Immediate</urgency>
    <severity>Extreme</severity>
    <certainty>Observed</certainty>
    <headline>PROBE: Sturmflut. Räumen Sie die Kais.</headline>
    <area>
      <areaDesc>Der Hafen</areaDesc>
      <polygon>53.548,9.905 53.551,9.985 53.535,10.015 53.518,9.975 53.526,9.915 53.548,9.905</polygon>
    </area>
  </info>
</alert>
