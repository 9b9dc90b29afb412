package check

import (
	"slices"

	"gatescope/internal/analysis/group"
)

// skippedTopic lists frames that came too fast to be estimated.
const skippedTopic = "Part of the source"

// IDs lists every kind of finding, worst first.
func IDs() (ids []ID) {
	for _, r := range rules {
		ids = group.Add(ids, r.id)
	}
	return ids
}

// Skipped reports whether some frames came too fast to be estimated.
func (r *Result) Skipped() bool {
	return slices.ContainsFunc(r.Unjudged, func(u Unjudged) bool { return u.Topic == skippedTopic })
}

// Lapsed reports whether a topic could not be judged for part of the time in which the converter ran.
func (r *Result) Lapsed() bool {
	return slices.ContainsFunc(r.Unjudged, func(u Unjudged) bool { return u.AtS != nil && u.Why != idle })
}
