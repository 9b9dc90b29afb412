package snapshot

// Verdict is how the unit stands against a spec.
type Verdict struct {
	Spec           string
	Word           string // PASS, FAIL or NOT TESTED
	Passed, Failed bool
	Tally          string   // such as "3 of 4 limits met, 1 failed"
	Stretch        string   // such as "over 12 s"
	Objections     []string // all that stands against a pass
	Allowed        []string // findings and flaws that were seen, and that the spec allows
	Limits         []Limit
}

// Limit is one limit of a spec on one leg, as text.
type Limit struct {
	Measurement, Leg, Limits, Value, Sigma, Margin, Word string
	Passed, Failed                                       bool
}
