package check

import "math"

// verdict is what a rule makes of one window. Its zero value is unknown, so that silence is never health.
type verdict uint8

const (
	isUnknown verdict = iota
	isInOrder
	isFaulty
)

// answer is a rule's verdict on one subject in one window.
type answer struct {
	verdict verdict
	why     string // of an unknown answer, or what limits one that is in order

	// The rest is for a fault. fromS and toS are when it showed, and NaN for the window's own ends.
	fromS, toS float64
	count      int     // how much it adds towards the rule's confirm
	size       float64 // the largest is the one described
	grave      bool    // no trip excuses it
	// describe gives the title, evidence, next step and figures. It is called later, so it must hold copies.
	describe func() Finding
}

// idle is the least specific reason for an unknown verdict, so any other replaces it.
const idle = "the converter is idle"

func unknown(why string) answer { return answer{why: why} }

func inOrder() answer { return answer{verdict: isInOrder} }

// inOrderBut is for a check that passed, though only a gross fault would have shown. It counts as not judged.
func inOrderBut(why string) answer { return answer{verdict: isInOrder, why: why} }

func fault(size float64, describe func() Finding) answer {
	return answer{verdict: isFaulty, fromS: math.NaN(), toS: math.NaN(), count: 1, size: size, describe: describe}
}

// during narrows or widens a fault's time. Either end may be NaN, and fromS may lie before the window.
func (a answer) during(fromS, toS float64) answer {
	a.fromS, a.toS = fromS, toS
	return a
}

// times says in how many periods of the window a fault showed.
func (a answer) times(count int) answer {
	a.count = count
	return a
}

// subject is what a rule answers for.
type subject struct {
	id            ID
	leg           int    // or wholeBoard
	channel, role string // of a sensor
	polarity      string // tells two findings on one leg apart
}

// span is a stretch of the timeline.
type span struct{ fromS, toS float64 }

func (s span) lengthS() float64 { return s.toS - s.fromS }
