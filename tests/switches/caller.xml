<?xml version="1.0" encoding="UTF-8"?>
<!-- Each call's fields: its class, the milliseconds before it begins, and those that it lasts. -->
<scenario name="caller">
  <nop>
    <action>
      <assignstr assign_to="text" value="[field1]"/>
      <todouble assign_to="delay" variable="text"/>
      <assignstr assign_to="text" value="[field2]"/>
      <todouble assign_to="holding" variable="text"/>
    </action>
  </nop>
  <pause variable="delay"/>
  <send retrans="500"><![CDATA[
    INVITE sip:[field0]@[remote_ip]:[remote_port] SIP/2.0
    Via: SIP/2.0/UDP [local_ip]:[local_port];branch=z9hG4bK-[pid]-[call_number]
    From: <sip:caller@[local_ip]>;tag=[call_number]
    To: <sip:[field0]@[remote_ip]>
    Call-ID: [call_id]
    CSeq: 1 INVITE
    Contact: <sip:caller@[local_ip]:[local_port]>
    Max-Forwards: 70
    Content-Length: 0
  ]]></send>
  <recv response="100" optional="true"/>
  <recv response="180" optional="true"/>
  <recv response="503" optional="true" next="blocked"/>
  <recv response="200" rrs="true"/>
  <send><![CDATA[
    ACK [next_url] SIP/2.0
    Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]
    [routes]
    From: <sip:caller@[local_ip]>;tag=[call_number]
    To: <sip:[field0]@[remote_ip]>[peer_tag_param]
    Call-ID: [call_id]
    CSeq: 1 ACK
    Max-Forwards: 70
    Content-Length: 0
  ]]></send>
  <pause variable="holding"/>
  <send retrans="500"><![CDATA[
    BYE [next_url] SIP/2.0
    Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]
    [routes]
    From: <sip:caller@[local_ip]>;tag=[call_number]
    To: <sip:[field0]@[remote_ip]>[peer_tag_param]
    Call-ID: [call_id]
    CSeq: 2 BYE
    Max-Forwards: 70
    Content-Length: 0
  ]]></send>
  <recv response="200" next="end"/>
  <label id="blocked"/>
  <send><![CDATA[
    ACK sip:[field0]@[remote_ip]:[remote_port] SIP/2.0
    Via: SIP/2.0/UDP [local_ip]:[local_port];branch=z9hG4bK-[pid]-[call_number]
    From: <sip:caller@[local_ip]>;tag=[call_number]
    To: <sip:[field0]@[remote_ip]>[peer_tag_param]
    Call-ID: [call_id]
    CSeq: 1 ACK
    Max-Forwards: 70
    Content-Length: 0
  ]]></send>
  <label id="end"/>
  <nop/>
</scenario>
