package cli

import (
	"errors"

	"gatescope/internal/analysis/spec"
)

// specFlag is that of every command that passes or fails a unit.
type specFlag struct {
	// A pointer, so that a script's --spec "$UNSET" is not taken for a check without limits.
	Spec *string `help:"Pass or fail the unit by the limits in this file. Only a pass exits with 0." placeholder:"FILE.toml" group:"Pass or fail"`
}

// testedUnitFlags are for the commands that leave a record of the test.
type testedUnitFlags struct {
	specFlag
	Unit     string `help:"The serial number of the unit under test, if that is not the board's." placeholder:"SERIAL" group:"Pass or fail"`
	Operator string `help:"Who runs the test." placeholder:"NAME" env:"GATESCOPE_OPERATOR" group:"Pass or fail"`
}

// loadSpec returns nil if none is named.
func (f *specFlag) loadSpec(warn func(string)) (*spec.Spec, error) {
	if f.Spec == nil {
		return nil, nil
	}
	if *f.Spec == "" {
		return nil, errors.New("--spec is empty: name the spec's file")
	}
	s, err := spec.Load(*f.Spec)
	if err != nil {
		return nil, err
	}
	for _, warning := range s.Warnings {
		warn("spec " + s.File + ": " + warning)
	}
	return s, nil
}

// verdictStatus is nil for a pass, and where there is no spec.
func verdictStatus(outcome *spec.Outcome) error {
	if outcome != nil && outcome.Verdict != spec.Pass {
		return errFindings
	}
	return nil
}
