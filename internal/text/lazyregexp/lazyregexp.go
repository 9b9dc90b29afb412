// Package lazyregexp compiles a package's regular expressions at their first use. A command needs few
// of them, and all together cost a megabyte and several milliseconds at the start of each process.
package lazyregexp

import (
	"os"
	"regexp"
	"strings"
	"sync"
)

// New is [regexp.MustCompile], put off until the result is first called. Tests compile at once, so that they find a faulty pattern.
func New(pattern string) func() *regexp.Regexp {
	compiled := sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(pattern) })
	if len(os.Args) > 0 && strings.HasSuffix(os.Args[0], ".test") {
		compiled()
	}
	return compiled
}
