package opik

import (
	"regexp"
	"strings"
	"unicode/utf8"

	"spanwell/internal/codec/jsontext"
)

// maxTextLength is the number of characters that truncate leaves of a string.
const maxTextLength = 10_000

// inlineImage matches a data URL, and a string that is all base64 of a JPEG, PNG, GIF or WebP file.
var inlineImage = regexp.MustCompile(`data:image/[\w.+-]+;base64,[A-Za-z0-9+/]+=*|^(?:/9j/|iVBORw0KGgo|R0lGOD|UklGR)[A-Za-z0-9+/]{32,}=*$`)

// shorten replaces the images in the strings of strict JSON with "[image]", and may cut long
// strings. The structure stays, so clients read the result as they would the whole.
func shorten(text string, cut bool) string {
	var out strings.Builder
	for {
		open := strings.IndexByte(text, '"')
		if open < 0 {
			out.WriteString(text)
			return out.String()
		}
		end := open + 1
		for end < len(text) && text[end] != '"' {
			if text[end] == '\\' {
				end++
			}
			end++
		}
		end = min(end+1, len(text))
		out.WriteString(text[:open])
		out.WriteString(shortenString(text[open:end], cut))
		text = text[end:]
	}
}

func shortenString(quoted string, cut bool) string {
	mayHoldImage := strings.Contains(quoted, ";base64,") || len(quoted) > 32 && !strings.Contains(quoted, " ")
	if !mayHoldImage && len(quoted) <= maxTextLength {
		return quoted
	}
	text := jsontext.Value(quoted).Text()
	if mayHoldImage {
		text = inlineImage.ReplaceAllLiteralString(text, "[image]")
	}
	if cut && utf8.RuneCountInString(text) > maxTextLength {
		end := 0
		for range maxTextLength {
			_, size := utf8.DecodeRuneInString(text[end:])
			end += size
		}
		text = text[:end] + "..."
	}
	return jsontext.Quote(text)
}
