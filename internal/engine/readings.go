package engine

import (
	"math"

	"gatescope/estimate"
)

type period = estimate.Period

// Reading is a quantity of a leg that an [Interval] keeps statistics of.
type Reading struct {
	// Name is its key in a trend, and so part of the recording format, and its column in an export.
	Name string
	// Metric, if set, serves its mean as the gauge gatescope_METRIC.
	Metric, Help string
	// Column adds it at the end of an export's rows, in the order of the table.
	Column bool

	field     func(*period) *float64 // a field of a period, which a trend stores
	value     func(*period) float64  // or else a value, which is worked out from a trend's means
	sigma     string                 // the name of its standard uncertainty
	extremes  bool                   // a trend stores its least and greatest value too
	perPeriod bool                   // its mean is over switching periods, not over time
	index     int
}

// The table of readings. IC comes from the samples, and the others from the periods.
var (
	IC           = define(Reading{Name: "ic_a", extremes: true})
	IO           = define(Reading{Name: "io_a", field: func(p *period) *float64 { return &p.IoA }, extremes: true, sigma: "io_sigma_a", Metric: "io_amperes", Help: "Mean output current."})
	IOn          = define(Reading{Name: "i_on_a", field: func(p *period) *float64 { return &p.IOnA }, extremes: true, sigma: "i_on_sigma_a"})
	IOff         = define(Reading{Name: "i_off_a", field: func(p *period) *float64 { return &p.IOffA }, extremes: true, sigma: "i_off_sigma_a"})
	Tj           = define(Reading{Name: "tj_c", field: func(p *period) *float64 { return &p.Tj.C }, extremes: true, sigma: "tj_sigma_k", Metric: "tj_celsius", Help: "Mean junction temperature."})
	Loss         = define(Reading{Name: "p_w", field: func(p *period) *float64 { return &p.LossW }, extremes: true, Metric: "loss_watts", Help: "Mean loss in the IGBT."})
	VceOn        = define(Reading{Name: "vce_on_v", field: func(p *period) *float64 { return &p.VceOnV }, extremes: true})
	EOn          = define(Reading{Name: "e_on_j", field: func(p *period) *float64 { return &p.EOnJ }, perPeriod: true})
	EOff         = define(Reading{Name: "e_off_j", field: func(p *period) *float64 { return &p.EOffJ }, perPeriod: true})
	ECond        = define(Reading{Name: "e_cond_j", field: func(p *period) *float64 { return &p.ECondJ }, perPeriod: true})
	OnTime       = define(Reading{Name: "on_s", field: func(p *period) *float64 { return &p.OnS }, perPeriod: true})
	Length       = define(Reading{Name: "period_s", field: func(p *period) *float64 { return &p.LengthS }, perPeriod: true, Column: true})
	Duty         = define(Reading{Name: "duty", value: func(p *period) float64 { return p.OnS / p.LengthS }, Column: true})
	DiodeLoss    = define(Reading{Name: "p_diode_w", field: func(p *period) *float64 { return &p.DiodeLossW }, Column: true})
	_            = define(Reading{Name: "i_on_sigma_a", field: func(p *period) *float64 { return &p.IOnSigmaA }, Column: true})
	IOffSigma    = define(Reading{Name: "i_off_sigma_a", field: func(p *period) *float64 { return &p.IOffSigmaA }, Column: true})
	IOSigma      = define(Reading{Name: "io_sigma_a", field: func(p *period) *float64 { return &p.IoSigmaA }, Metric: "io_sigma_amperes", Help: "Standard uncertainty of the output current."})
	TjSigma      = define(Reading{Name: "tj_sigma_k", field: func(p *period) *float64 { return &p.Tj.SigmaK }, Metric: "tj_sigma_kelvin", Help: "Standard uncertainty of the junction temperature."})
	TableSigma   = define(Reading{Name: "p_table_sigma_w", value: func(p *period) float64 { return p.TableSigmaW }})
	FSw          = define(Reading{Name: "f_sw_hz", value: func(p *period) float64 { return 1 / p.LengthS }})
	Ripple       = define(Reading{Name: "ripple_a", value: func(p *period) float64 { return math.Abs(p.IOffA - p.IOnA) }})
	RippleSquare = define(Reading{Name: "ripple_square_a2", value: rippleSquare})
	VceOnAt      = define(Reading{Name: "vce_on_at_a", value: func(p *period) float64 { return p.VceOnAtA }})
	Coil         = define(Reading{Name: "coil_a", value: func(p *period) float64 { return p.CoilA }})
	Kelvin       = define(Reading{Name: "kelvin_a", value: func(p *period) float64 { return p.KelvinA }})
)

// rippleSquare is what a period's mean square has above the square of its mean: ΔI²/12 for a triangle.
// A triangle that rests at zero between pulses has a mean square of ⅔·IOFF·io.
func rippleSquare(p *period) float64 {
	if math.Abs(p.IOnA) < p.IOffA/10 && p.IoA > 0 && p.IoA < p.IOffA/2 {
		return p.IoA * (2*p.IOffA/3 - p.IoA)
	}
	return (p.IOffA - p.IOnA) * (p.IOffA - p.IOnA) / 12
}

// maxReadings is the room in an Interval.
const maxReadings = 32

// Readings lists the table.
var Readings []*Reading

func define(r Reading) *Reading {
	r.index = len(Readings)
	Readings = append(Readings, &r)
	return &r
}

// Of is the reading's value in a period.
func (r *Reading) Of(p *estimate.Period) float64 {
	switch {
	case r.field != nil:
		return *r.field(p)
	case r.value != nil:
		return r.value(p)
	}
	return math.NaN()
}
