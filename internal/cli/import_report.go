package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"golang.org/x/term"

	"spanwell/internal/codec/otlp"
)

// importProblemsShown bounds the refusals, and the damaged places, that are spelled out for one file.
const importProblemsShown = 20

type importCounts struct {
	created, replaced, unchanged, refused int
	// joined and waiting count log records.
	joined, waiting int
}

func (c importCounts) String() string {
	text := fmt.Sprintf("%d stored", c.created+c.replaced)
	if c.replaced > 0 {
		text += fmt.Sprintf(" (%d of them replaced)", c.replaced)
	}
	text += fmt.Sprintf(", %d unchanged, %d refused", c.unchanged, c.refused)
	if logs := c.joined + c.waiting; logs > 0 {
		text += "; " + countOf(logs, "log record")
	}
	if c.waiting > 0 {
		text += fmt.Sprintf(" (%d of them came before their spans, and wait for those for a day)", c.waiting)
	}
	return text
}

// importReport prints results to standard output, and progress and errors to standard error.
type importReport struct {
	results, log io.Writer
	// onTerminal makes progress one line that is redrawn. Otherwise it is a new line every few seconds.
	onTerminal bool
	drawnAt    time.Time

	total               importCounts
	files, damagedFiles int
	importFile
}

// importFile is the file being read.
type importFile struct {
	name          string
	size, read    int64
	counts        importCounts
	reasons       []string
	unlisted      int
	damagedPlaces int
	// expired counts the spans past retention, and otherLogs the log records that are no GenAI events.
	expired, otherLogs int
	warned             map[error]bool
}

func newImportReport(results, log io.Writer) *importReport {
	file, isFile := log.(*os.File)
	return &importReport{results: results, log: log, onTerminal: isFile && term.IsTerminal(int(file.Fd()))}
}

// escapeUnprintable keeps the text of a file, a file name or a server from steering the terminal.
func escapeUnprintable(text string) string {
	var shown strings.Builder
	for _, r := range text {
		if strconv.IsPrint(r) {
			shown.WriteRune(r)
		} else {
			shown.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		}
	}
	return shown.String()
}

func (r *importReport) println(to io.Writer, format string, args ...any) {
	if r.onTerminal {
		fmt.Fprint(r.log, "\r\x1b[K")
	}
	fmt.Fprintln(to, escapeUnprintable(fmt.Sprintf(format, args...)))
}

func (r *importReport) beginFile(name string, size int64) {
	r.files++
	r.importFile = importFile{name: escapeUnprintable(name), size: size, warned: map[error]bool{}}
}

func (r *importReport) advance(bytes int) {
	r.read += int64(bytes)
	pause := 5 * time.Second
	if r.onTerminal {
		pause = 100 * time.Millisecond
	}
	if time.Since(r.drawnAt) < pause {
		return
	}
	r.drawnAt = time.Now()
	done := fmt.Sprintf("%.1f MB", float64(r.read)/1e6)
	if r.size > 0 {
		done = fmt.Sprintf("%d%%", min(r.read*100/r.size, 100))
	}
	spans := r.counts.created + r.counts.replaced + r.counts.unchanged
	if !r.onTerminal {
		r.println(r.log, "importing %s: %s read, %d spans done", r.name, done, spans)
		return
	}
	name := r.name
	for utf8.RuneCountInString(name) > 24 { // a line that wraps cannot be redrawn
		_, size := utf8.DecodeRuneInString(name)
		name = name[size:]
	}
	fmt.Fprintf(r.log, "\r\x1b[K%s: %s read, %d spans done", name, done, spans)
}

func (r *importReport) note(text string) { r.println(r.log, "%s", text) }

func (r *importReport) stored(created, replaced, unchanged int) {
	for _, counts := range []*importCounts{&r.counts, &r.total} {
		counts.created += created
		counts.replaced += replaced
		counts.unchanged += unchanged
	}
	r.advance(0)
}

func (r *importReport) logged(joined, waiting int) {
	for _, counts := range []*importCounts{&r.counts, &r.total} {
		counts.joined += joined
		counts.waiting += waiting
	}
}

func (r *importReport) refuse(spans int, reason string) {
	r.counts.refused += spans
	r.total.refused += spans
	if len(r.reasons) < importProblemsShown {
		r.reasons = append(r.reasons, reason)
	} else {
		r.unlisted += spans
	}
}

// damage reports a place that cannot be read or, with none, a whole file.
func (r *importReport) damage(place *otlp.Place, cause error) {
	r.damagedPlaces++
	switch {
	case place == nil:
		r.println(r.log, "error: %s: %v", r.name, cause)
	case r.damagedPlaces <= importProblemsShown:
		r.println(r.log, "error: %s: %v: %v", r.name, place, cause)
	}
}

// warn gives each warning once for a file, at its first place.
func (r *importReport) warn(place otlp.Place, warning error) {
	if r.warned[warning] {
		return
	}
	r.warned[warning] = true
	advice := ""
	if errors.Is(warning, otlp.ErrNotUTF8) && place.Line > 0 {
		advice = "; if the file is in a legacy code page, convert it (iconv -f WINDOWS-1252 -t UTF-8) and import it again"
	}
	r.println(r.log, "warning: %s: %v: %v%s", r.name, place, warning, advice)
}

func (r *importReport) endFile(finished bool) {
	if more := r.damagedPlaces - importProblemsShown; more > 0 {
		r.println(r.log, "error: %s: and %s more", r.name, countOf(more, "damaged place"))
	}
	if r.otherLogs > 0 {
		r.println(r.log, "warning: %s: %s", r.name, otlp.DescribeOtherLogs(r.otherLogs))
	}
	if r.expired > 0 {
		r.println(r.log, "warning: %s: %s started before what the project's retention keeps. No query shows them, and the scheduled job "+
			"removes them. To keep them, lengthen it with `spanwell retention set` and import again.", r.name, countOf(r.expired, "span"))
	}
	remark := ""
	switch {
	case !finished:
		remark = "; not finished"
	case r.damagedPlaces > 0:
		r.damagedFiles++
		remark = "; " + countOf(r.damagedPlaces, "error")
	case r.counts == importCounts{}:
		remark = "; it holds no spans"
	}
	r.println(r.results, "%s: %v%s", r.name, r.counts, remark)
	for _, reason := range r.reasons {
		r.println(r.results, "  refused: %s", reason)
	}
	if r.unlisted > 0 {
		r.println(r.results, "  refused: and %d more", r.unlisted)
	}
}

// end prints the total, and gives an error unless everything was stored.
func (r *importReport) end() error {
	if r.files > 1 {
		r.println(r.results, "total: %v", r.total)
	}
	var faults []string
	if r.damagedFiles > 0 {
		faults = append(faults, countOf(r.damagedFiles, "file")+" could not be read in full")
	}
	if r.total.refused > 0 {
		faults = append(faults, countOf(r.total.refused, "span")+" could not be stored")
	}
	if len(faults) == 0 {
		return nil
	}
	return errors.New(strings.Join(faults, ", and "))
}

func countOf(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
