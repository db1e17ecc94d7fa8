// Package differential sends the same traces to Spanwell and to the released SideSeat server, and
// compares their answers. Its tests need the build tag e2e: run `make test-differential`.
package differential
