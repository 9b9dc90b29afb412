package cli

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gatescope/internal/run"
	"gatescope/internal/run/socket"
	"gatescope/internal/source"
	"gatescope/internal/text/safetext"
	"gatescope/serial"
	"gatescope/tui"
)

func ownConfigDir() (string, error) {
	dir, err := os.UserConfigDir()
	return filepath.Join(dir, "gatescope"), err
}

// chooseSource finds the one run that was left going, or the board that was used last, or else lets the user pick. It opens no port,
// since that can reset what is on it. It returns nil if the user quits.
func chooseSource(a *app, look tui.Options) ([]string, error) {
	runs := slices.DeleteFunc(nearRuns(), func(held *socket.Run) bool { return held.Joined || run.Holder(held.Source) == nil })
	if len(runs) == 1 && runs[0].Detached && runs[0].Owner == "" {
		return []string{runs[0].Source}, nil
	}
	if dir, err := ownConfigDir(); err == nil {
		if port, found := serial.Recall(dir); found {
			return []string{port.Name}, nil
		}
	}
	ports, err := serial.List()
	if err != nil {
		return nil, err
	}
	var items []tui.Item
	for _, run := range runs {
		items = append(items, tui.Item{Title: safetext.Line(run.Source), Detail: "join " + run.String()})
	}
	for _, port := range ports {
		if slices.ContainsFunc(runs, func(held *socket.Run) bool { return run.RunsOn(held, port.Name) }) {
			continue
		}
		detail := port.Product
		if port.VendorID != "" {
			detail += "  " + port.VendorID + ":" + port.ProductID + "  " + port.SerialNumber
		}
		items = append(items, tui.Item{Title: port.Name, Detail: strings.TrimSpace(detail)})
	}
	items = append(items, tui.Item{Title: "demo", Detail: "a simulated board", Demo: true})
	picked, err := tui.Pick(a.ctx, items, look)
	if picked < 0 {
		return nil, err
	}
	return []string{items[picked].Title}, nil
}

func rememberPort(src source.Source, warn func(string)) {
	source.KeepMap(src)
	port, isPort := source.PortOf(src)
	if dir, err := ownConfigDir(); isPort && err == nil {
		if err := serial.Remember(dir, port); err != nil {
			warn(err.Error())
		}
	}
}
