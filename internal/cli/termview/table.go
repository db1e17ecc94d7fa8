package termview

import (
	"bufio"
	"io"
	"slices"
	"strings"
	"time"
)

// Screen is where views are drawn.
type Screen struct {
	Out io.Writer
	// Width is in cells. Zero is no bound, as in a file.
	Width int
	Color bool
	// Zone is the time zone of the times in a list. Nil is UTC.
	Zone *time.Location
}

// style is the parameter of an SGR sequence, or empty.
type style string

const (
	bold style = "1"
	dim  style = "2"
	red  style = "31"
)

var kindStyles = map[string]style{"llm": "35", "embedding": "35", "tool": "33", "agent": "34", "chain": "36", "retriever": "32"}

func (s Screen) paint(text string, with style) string {
	if !s.Color || with == "" || text == "" {
		return text
	}
	return "\x1b[" + string(with) + "m" + text + "\x1b[0m"
}

type column struct {
	title string
	right bool
	// least, if set, is the width to which the column may shrink on a small screen. most is its widest.
	least, most int
	// dropOrder, if set, lets the column be left out when shrinking is not enough. The highest goes first.
	dropOrder int
}

type cell struct {
	text  string
	style style
}

const gap = 2

// table draws rows under their titles. A column that is empty throughout is left out.
func (s Screen) table(columns []column, rows [][]cell) error {
	for _, row := range rows {
		for i := range row {
			row[i].text = Line(row[i].text)
		}
	}
	widths := s.fit(columns, rows)
	titles := make([]cell, len(columns))
	for i, c := range columns {
		titles[i] = cell{Line(c.title), bold}
	}
	out := bufio.NewWriter(s.Out)
	for _, row := range append([][]cell{titles}, rows...) {
		var line strings.Builder
		for i, c := range columns {
			if widths[i] == 0 {
				continue
			}
			text := cut(row[i].text, widths[i])
			padding := strings.Repeat(" ", widths[i]-width(text))
			text = s.paint(text, row[i].style)
			if c.right {
				text, padding = padding+text, ""
			}
			line.WriteString(text + padding + strings.Repeat(" ", gap))
		}
		if _, err := out.WriteString(strings.TrimRight(line.String(), " ") + "\n"); err != nil {
			return err
		}
	}
	return out.Flush()
}

// fit gives each column's width, which is 0 for one that is left out.
func (s Screen) fit(columns []column, rows [][]cell) []int {
	widths, least := make([]int, len(columns)), make([]int, len(columns))
	for i, c := range columns {
		for _, row := range rows {
			widths[i] = max(widths[i], width(row[i].text))
		}
		if widths[i] > 0 {
			widths[i] = max(widths[i], width(Line(c.title)))
		}
		if c.most > 0 {
			widths[i] = min(widths[i], c.most)
		}
		least[i] = widths[i]
		if c.least > 0 {
			least[i] = min(widths[i], c.least)
		}
	}
	for dropOrder := slices.MaxFunc(columns, func(a, b column) int { return a.dropOrder - b.dropOrder }).dropOrder; dropOrder > 0; dropOrder-- {
		for i, c := range columns {
			if c.dropOrder == dropOrder && s.overflows(least) {
				widths[i], least[i] = 0, 0
			}
		}
	}
	for s.overflows(widths) {
		widest := 0
		for i := range widths {
			if widths[i]-least[i] > widths[widest]-least[widest] {
				widest = i
			}
		}
		if widths[widest] == least[widest] {
			break
		}
		widths[widest]--
	}
	return widths
}

func (s Screen) overflows(widths []int) bool {
	total := -gap
	for _, w := range widths {
		if w > 0 {
			total += w + gap
		}
	}
	return s.Width > 0 && total > s.Width
}
