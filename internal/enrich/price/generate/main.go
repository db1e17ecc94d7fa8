// Command generate writes the built-in price tables from public files. `make prices` runs it.
package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"time"
)

func main() {
	prices := flag.String("prices", "", "`FILE` in the format of pydantic/genai-prices, version 2")
	date := flag.String("date", time.Now().UTC().Format(time.DateOnly), "`DAY` on which that file was published")
	tiers := flag.String("tiers", "", "LiteLLM's model_prices_and_context_window.json; without this `FILE`, tiers.txt stays")
	folder := flag.String("out", ".", "`DIR` that holds builtin.txt and tiers.txt")
	flag.Parse()
	if err := run(*prices, *date, *tiers, *folder); err != nil {
		fmt.Fprintln(os.Stderr, "generate:", err)
		os.Exit(1)
	}
}

func run(pricesFile, date, tiersFile, folder string) error {
	if pricesFile == "" {
		return errors.New("name the public price file: make prices PRICES=data.json")
	}
	data, err := os.ReadFile(pricesFile)
	if err != nil {
		return err
	}
	providers, err := readProviders(data)
	if err != nil {
		return fmt.Errorf("%s: %w", pricesFile, err)
	}
	if err := os.WriteFile(filepath.Join(folder, "builtin.txt"), priceTable(providers, date), 0o644); err != nil {
		return err
	}
	if tiersFile == "" {
		return nil
	}
	data, err = os.ReadFile(tiersFile)
	if err != nil {
		return err
	}
	table, err := tierTable(providers, data)
	if err != nil {
		return fmt.Errorf("%s: %w", tiersFile, err)
	}
	return os.WriteFile(filepath.Join(folder, "tiers.txt"), table, 0o644)
}
