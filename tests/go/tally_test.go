package tally

import "testing"

func TestAtOnce(t *testing.T) { Count(true) }

func TestInTurn(t *testing.T) { Count(false) }

func TestSameLinesFirst(t *testing.T) { race() }

func TestSameLinesAgain(t *testing.T) { race() }

//go:noinline
func race() {
	total, done := new(int), make(chan bool)
	go func() {
		*total = 1
		done <- true
	}()
	*total = 2
	<-done
}
