package main

import (
	"bytes"
	"compress/flate"
	"encoding/json"
	"fmt"
	"go/format"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
)

type order struct {
	ID       int               `json:"id"`
	Customer string            `json:"customer"`
	Items    []item            `json:"items"`
	Notes    map[string]string `json:"notes"`
}

type item struct {
	Name     string  `json:"name"`
	Quantity int     `json:"quantity"`
	Price    float64 `json:"price"`
}

func newOrder(numbers *random) order {
	made := order{ID: numbers.below(1e6), Customer: numbers.word(), Notes: map[string]string{}}
	for count := numbers.below(12); count >= 0; count-- {
		made.Items = append(made.Items, item{numbers.word(), numbers.below(9), float64(numbers.below(1e4)) / 100})
		made.Notes[numbers.word()] = numbers.word()
	}
	return made
}

func jsonRoundTrips(percent int) uint64 {
	return inParallel(workers, func(index int) (sum uint64) {
		numbers := random(index)
		for round := 0; round < percent; round++ {
			orders := make([]order, 50)
			for at := range orders {
				orders[at] = newOrder(&numbers)
			}
			text, err := json.Marshal(orders)
			check(err)
			var again []order
			check(json.Unmarshal(text, &again))
			sum += uint64(len(text) + again[round%50].ID)
		}
		return sum
	})
}

// httpRequests has eight clients and their server on the loopback interface.
func httpRequests(percent int) uint64 {
	server := httptest.NewServer(http.HandlerFunc(func(reply http.ResponseWriter, request *http.Request) {
		body, err := io.ReadAll(request.Body)
		check(err)
		reply.Header().Set("X-Name", request.URL.Query().Get("name"))
		fmt.Fprintf(reply, "%s has %d bytes", request.URL.Path, len(body))
	}))
	defer server.Close()
	client := http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 8}}
	return inParallel(8, func(index int) (sum uint64) {
		numbers := random(index)
		for round := 0; round < 6*percent; round++ {
			address := server.URL + "/" + numbers.word() + "?name=" + numbers.word()
			reply, err := client.Post(address, "text/plain", strings.NewReader(numbers.word()))
			check(err)
			body, err := io.ReadAll(reply.Body)
			check(err)
			check(reply.Body.Close())
			sum += uint64(len(body) + len(reply.Header.Get("X-Name")))
		}
		return sum
	})
}

func parseAndFormat(percent int) uint64 {
	const function = "func %s%d(%s []int) (n int) { for i, v := range %[3]s { if v > %[2]d { n += f(i*v, %[1]q) } }; return }\n"
	return inParallel(workers, func(index int) (sum uint64) {
		numbers := random(index)
		for round := 0; round < percent; round++ {
			source := bytes.NewBufferString("package made\n")
			for count := 0; count < 25; count++ {
				fmt.Fprintf(source, function, numbers.word(), count, numbers.word())
			}
			formatted, err := format.Source(source.Bytes())
			check(err)
			sum += uint64(len(formatted))
		}
		return sum
	})
}

func compressText(percent int) uint64 {
	return inParallel(workers, func(index int) uint64 {
		numbers := random(index)
		var text, packed bytes.Buffer
		for text.Len() < 20_000*percent {
			text.WriteString(numbers.word() + " ")
		}
		writer, err := flate.NewWriter(&packed, flate.DefaultCompression)
		check(err)
		_, err = text.WriteTo(writer)
		check(err)
		check(writer.Close())
		length, err := io.Copy(io.Discard, flate.NewReader(&packed))
		check(err)
		return uint64(length)
	})
}
