// Package group gathers like items, and keeps the order in which they first appear.
package group

import (
	"iter"
	"slices"
)

// By yields each key with the items that have it.
func By[T any, K comparable](items []T, keyOf func(T) K) iter.Seq2[K, []T] {
	var keys []K
	groups := map[K][]T{}
	for _, item := range items {
		key := keyOf(item)
		if groups[key] == nil {
			keys = append(keys, key)
		}
		groups[key] = append(groups[key], item)
	}
	return func(yield func(K, []T) bool) {
		for _, key := range keys {
			if !yield(key, groups[key]) {
				return
			}
		}
	}
}

// Add appends those of the items that a list does not hold yet.
func Add[T comparable](list []T, items ...T) []T {
	for _, item := range items {
		if !slices.Contains(list, item) {
			list = append(list, item)
		}
	}
	return list
}
