// Count races unless it has arguments, which it prints.
package main

import (
	"os"
	"strings"

	"example.test/tally"
)

func main() {
	tally.Count(len(os.Args) == 1)
	if _, err := os.Stdout.WriteString(strings.Join(os.Args[1:], "|")); err != nil {
		os.Exit(1)
	}
}
