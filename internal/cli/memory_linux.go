package cli

import (
	"fmt"
	"os"
	"strings"

	"golang.org/x/sys/unix"
)

// releaseProgramPages unmaps the program's code and constants, of which start-up has touched nearly all.
// They stay in the page cache, where the kernel finds those that are used again.
func releaseProgramPages() {
	program, _ := os.Readlink("/proc/self/exe")
	maps, _ := os.ReadFile("/proc/self/maps")
	smaps, _ := os.ReadFile("/proc/self/smaps")
	for _, m := range cleanMappings(program, string(maps), string(smaps)) {
		_, _, _ = unix.Syscall(unix.SYS_MADVISE, m.from, m.to-m.from, unix.MADV_DONTNEED) // A refusal only leaves them mapped.
	}
}

type mapping struct{ from, to uintptr }

// cleanMappings are the read-only ones of a file that have no page of their own, as a relocation or a
// breakpoint makes. The addresses come from maps, since under an emulator smaps may give the host's.
func cleanMappings(path, maps, smaps string) (clean []mapping) {
	for line := range strings.Lines(maps) {
		var m mapping
		var access string
		if _, err := fmt.Sscanf(line, "%x-%x %s", &m.from, &m.to, &access); err != nil || !strings.HasSuffix(line, " "+path+"\n") {
			continue
		}
		_, details, _ := strings.Cut(smaps, line)
		_, anonymous, _ := strings.Cut(details, "\nAnonymous:")
		if path != "" && !strings.Contains(access, "w") && strings.HasPrefix(strings.TrimLeft(anonymous, " "), "0 kB") {
			clean = append(clean, m)
		}
	}
	return clean
}
