package group

import (
	"fmt"
	"testing"
)

func TestTheOrderOfFirstAppearanceStays(t *testing.T) {
	text := ""
	for length, words := range By([]string{"gate", "ic", "coil", "uee", "io"}, func(word string) int { return len(word) }) {
		text += fmt.Sprint(length, words)
	}
	if text += fmt.Sprint(Add([]int{3}, 1, 3, 1, 2)); text != "4 [gate coil]2 [ic io]3 [uee][3 1 2]" {
		t.Error(text)
	}
}
