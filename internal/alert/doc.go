// Package alert says what an alert should be, and what a request changes of that. It is plain data and
// pure rules: it has no lock, timer or log, and is told the time.
//
// # What an alert is
//
// An Alert is one or more parts. A Part is a kind, a language, a text, a Place and a Schedule, with the
// numbers of the warning that carries it. A Place is a list of namings. A Naming is one thing that somebody
// named, such as "Tank farm", with the cells that have got the part through it. The place also has the cells in
// which the part has since been stopped. The Book has all alerts, the CAP messages behind them, and the
// next serial numbers.
//
// # What a request does
//
//  1. A Request is understood as a Wish. That looks up names and shapes in a Survey of the site, which may
//     take long, and so needs no lock. Package cap does the same for a CAP message.
//  2. Book.Change gives the alert's next state, and compares that with the present one. This is the same
//     for a new alert, a repeat, a correction and a stop.
//  3. The resulting Change says where each part starts, stays and stops. A dry run shows it. Package desk
//     carries it out, and gives its Entries to Book.Apply.
//
// A CAP Update that is live and only barred from phones is a follow-up. It lets the parts go on, and
// followup.go explains it.
//
// An alert also changes without a request for it: when its time is up, when an AMF or another alert
// stops or replaces it, and when a cell changes its identity. The file follow.go has those.
package alert
