package serial

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"

	"gatescope/internal/text/safefile"
)

const (
	memoryFile    = "last-port.json"
	memoryVersion = 1
)

type memory struct {
	Version      int    `json:"version"`
	VendorID     string `json:"usb_vendor"`
	ProductID    string `json:"usb_product"`
	SerialNumber string `json:"usb_serial"`
	Interface    string `json:"usb_interface"`
}

// Remember stores the port's identity in configDir, the program's own directory, for [Recall].
// A port with no USB serial number cannot be told from another, so it changes nothing.
func Remember(configDir string, port Port) error {
	if port.SerialNumber == "" {
		return nil
	}
	text, err := json.MarshalIndent(memory{memoryVersion, port.VendorID, port.ProductID, port.SerialNumber, port.Interface}, "", "  ")
	if err == nil {
		err = os.MkdirAll(configDir, 0o755)
	}
	if err == nil {
		err = safefile.Replace(filepath.Join(configDir, memoryFile), append(text, '\n'), 0o600)
	}
	if err != nil {
		return fmt.Errorf("cannot remember the board, so name its port next time: %w", err)
	}
	return nil
}

// Recall returns the remembered board's port, if it is plugged in now and no other looks the same.
func Recall(configDir string) (Port, bool) {
	ports, _ := List() // without a list there is nothing to recall
	return recallAmong(ports, configDir)
}

func recallAmong(ports []Port, configDir string) (Port, bool) {
	var stored memory
	text, err := os.ReadFile(filepath.Join(configDir, memoryFile))
	if err != nil || json.Unmarshal(text, &stored) != nil || stored.Version != memoryVersion {
		return Port{}, false
	}
	wanted := Port{VendorID: stored.VendorID, ProductID: stored.ProductID, SerialNumber: stored.SerialNumber, Interface: stored.Interface}
	return wanted.onlyMatch(ports)
}
