package textfile

import "gatescope/internal/text/safetext"

// Skipped counts the lines that are left out for one reason, so that one warning covers them all.
type Skipped struct {
	Count, FirstNumber int
	FirstText          string // safe to show
}

// Add counts a line.
func (s *Skipped) Add(number int, text []byte) {
	if s.Count++; s.Count == 1 {
		s.FirstNumber, s.FirstText = number, safetext.Short(string(text), 40)
	}
}
