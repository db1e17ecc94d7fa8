package mask

import "strings"

type preset struct {
	regexes     []string
	replacement string
	// accepts, if set, judges a match by what a regex cannot see.
	accepts func(text string, start, end int) bool
}

var presets = map[string]preset{
	"email": {
		regexes:     []string{`[\p{Latin}\p{Cyrillic}\p{Greek}\d_][\p{Latin}\p{Cyrillic}\p{Greek}\d._%+'-]*@(?:[\p{Latin}\p{Cyrillic}\p{Greek}\d-]+\.)+[\p{Latin}\p{Cyrillic}]{2,}`},
		replacement: "[EMAIL]",
	},
	"phone": {
		regexes: []string{
			`\+[1-9](?:[ .-]?\(\d{1,4}\))?(?:[ .-]?\(?\d\)?){6,13}\d\b`,
			`(?:\b1[ .-])?(?:\(\d{3}\) ?|\b\d{3}[ .-])\d{3}[ .-]\d{4}\b`,
			`\b0\d{1,4}[ -]\d{3,4}[ -]?\d{3,4}\b`,
		},
		replacement: "[PHONE]",
		accepts:     standsAlone,
	},
	"card": {
		regexes: []string{
			`\b[2-6]\d{12,18}\b`,
			`\b[2-6]\d{3}(?:[ -]\d{4}){3}\b`,
			`\b3\d{3}[ -]\d{6}[ -]\d{4,5}\b`,
		},
		replacement: "[CARD]",
		accepts: func(text string, start, end int) bool {
			return standsAlone(text, start, end) && passesLuhn(text[start:end])
		},
	},
	"api_key": {
		regexes: []string{
			`\bsk-[\w-]{20,}`,
			`\bbk_[A-Za-z0-9]{40}\b`,
			`\b[sr]k_(?:live|test)_[A-Za-z0-9]{16,}`,
			`\b(?:gh[pousr]|github_pat|hf|gsk)_\w{30,}`,
			`\bxox[abprs]-[A-Za-z0-9-]{10,}`,
			`\bA[KS]IA[A-Z0-9]{16}\b`,
			`\bAIza[\w-]{35}`,
			`\beyJ[\w-]{8,}\.[\w-]{8,}\.[\w-]{8,}`,
			`-----BEGIN [A-Z ]*PRIVATE KEY-----[^-]+(?:-----END [A-Z ]*PRIVATE KEY-----)?`,
		},
		replacement: "[API_KEY]",
	},
}

// standsAlone is false for digits within something longer, such as a decimal fraction or a UUID.
func standsAlone(text string, start, end int) bool {
	before := start > 0 && isWordByte(text[start-1]) ||
		start > 1 && (text[start-1] == '.' && isDigit(text[start-2]) || text[start-1] == '-' && isHex(text[max(start-5, 0):start-1]))
	after := end+1 < len(text) && (text[end] == '.' && isDigit(text[end+1]) || text[end] == '-' && isHex(text[end+1:min(end+5, len(text))]))
	return !before && !after
}

func isHex(text string) bool { return strings.Trim(text, "0123456789abcdefABCDEF") == "" }

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func isWordByte(c byte) bool { return isDigit(c) || 'a' <= c|0x20 && c|0x20 <= 'z' }

func passesLuhn(number string) bool {
	sum, doubled := 0, false
	for i := len(number) - 1; i >= 0; i-- {
		if !isDigit(number[i]) {
			continue
		}
		digit := int(number[i] - '0')
		if doubled {
			digit = digit*2%10 + digit/5
		}
		sum, doubled = sum+digit, !doubled
	}
	return sum%10 == 0
}
