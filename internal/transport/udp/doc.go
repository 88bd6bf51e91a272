// Package udp is the transport that encapsulates SCTP in UDP (RFC 6951), for
// machines whose kernel has no SCTP. pion/sctp runs the protocol. It was made for
// WebRTC, so a shim around it supplies what NG and F1 need besides.
package udp
