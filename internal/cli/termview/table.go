package termview

import (
	"bufio"
	"io"
	"slices"
	"strings"
)

// Screen is where views are drawn.
type Screen struct {
	Out io.Writer
	// Width is in cells. Zero is no bound, as in a file.
	Width int
	Color bool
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
	// least, if set, lets the column narrow to that on a small screen. most bounds it on any.
	least, most int
	// spare, if set, lets the column go when narrowing is not enough. The highest goes first.
	spare int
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
			if text = s.paint(text, row[i].style); c.right {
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
		if least[i] = widths[i]; c.least > 0 {
			least[i] = min(widths[i], c.least)
		}
	}
	for spare := slices.MaxFunc(columns, func(a, b column) int { return a.spare - b.spare }).spare; spare > 0; spare-- {
		for i, c := range columns {
			if c.spare == spare && s.overflows(least) {
				widths[i], least[i] = 0, 0
			}
		}
	}
	for s.overflows(widths) {
		loosest := 0
		for i := range widths {
			if widths[i]-least[i] > widths[loosest]-least[loosest] {
				loosest = i
			}
		}
		if widths[loosest] == least[loosest] {
			break
		}
		widths[loosest]--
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
