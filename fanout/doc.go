// Package fanout is the engine of the Public Warning System in a gNB-CU. It
// takes the PWS messages of AMFs and DUs as bytes, has the right cells
// broadcast, and answers with what the DUs confirmed.
//
// The engine owns no socket. Its host sets associations up, attaches each peer
// with a function that sends to it, and passes received PDUs to Handle.
//
// One lock guards all state. The functions that a host supplies (Send, Accept,
// Observe) are called with it held, so they must return at once and must not
// call the engine. Only the Store is called without it.
//
// # Inside
//
// Package internal/air has what is wanted and what may be on air, and package internal/site which DU has
// which cell. Their doc comments teach those terms. This package has the requests, the timers and the saving.
//
// A job is one request on its way to an Outcome, and a share is a job on one DU. A transaction is one
// F1 request. Shares wait for transactions, or on a DU that takes turns for its schedule. When the last
// wait of a job is over, the AMF is answered as soon as the store has the state, or is known to fail.
//
// Each entry point that can change a warning or a cell takes the lock, changes facts, and calls settleAndUnlock.
// That sends whatever has fallen due, tells the observer, and has the change saved. Its stages are in settle.go.
//
// Some words of the API mean something else in package alert. Here a note is an item that the engine stores
// for its host, and a write is local if a person has sent it and no AMF. A hand-over is no matter of radio: it
// is a restart in which the next engine gets the associations of this one.
package fanout
