// Package output prints what a gateway says, for a person at a terminal. It decides nothing: the change
// and the verdict come from package view. Text from outside is escaped, and times are in the reader's zone.
package output

import (
	"io"
	"time"
)

// Printer prints for one reader.
type Printer struct {
	Out  io.Writer
	Zone *time.Location

	// Cells asks for the details of each cell and each page.
	Cells bool
}
