// Package kernel is the transport that uses the SCTP of Linux. On other systems
// each of its functions fails.
package kernel
