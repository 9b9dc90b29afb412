package socket

import (
	"context"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
)

const lookUpWait = 2 * time.Second

// IsOn reports whether a name is one of those of the run's port or serial server.
func (a *About) IsOn(name string) bool {
	if a.Port == "" {
		return false
	}
	if host, port, isServer := splitServer(name); isServer {
		heldHost, heldPort, _ := splitServer(a.Port)
		return port == heldPort && sameHost(host, heldHost)
	}
	if _, err := os.Stat(name); err != nil {
		return Absolute(name) == a.Source // The run waits for the port to come back.
	}
	return SamePath(name, a.Port)
}

// SamePath reports whether two paths are the same, or lead to the same file.
func SamePath(a, b string) bool {
	first, errA := os.Stat(a)
	second, errB := os.Stat(b)
	return Absolute(a) == Absolute(b) || errA == nil && errB == nil && os.SameFile(first, second)
}

// Absolute is a path or a serial server's name as it holds in any directory.
func Absolute(name string) string {
	path, err := filepath.Abs(name)
	if _, _, isServer := splitServer(name); isServer || err != nil || name == "" || name == "-" {
		return name
	}
	return path
}

func splitServer(name string) (host string, port int, isServer bool) {
	address, isServer := strings.CutPrefix(strings.ToLower(name), "tcp://")
	host, digits, _ := net.SplitHostPort(strings.TrimSuffix(address, "/"))
	port, _ = strconv.Atoi(digits)
	return host, port, isServer
}

func sameHost(a, b string) bool {
	if a == b {
		return true
	}
	ctx, cancel := context.WithTimeout(context.Background(), lookUpWait)
	defer cancel()
	// A name that cannot be looked up has no address in common with another.
	first, _ := net.DefaultResolver.LookupHost(ctx, a)
	second, _ := net.DefaultResolver.LookupHost(ctx, b)
	return slices.ContainsFunc(first, func(address string) bool { return slices.Contains(second, address) })
}
