package api

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"strings"
)

// ReadJSON reads a body of at most limit bytes as one JSON object. It refuses an unknown member,
// because a misspelt setting must not pass as set.
func (c *Call) ReadJSON(into any, limit int) error {
	body, err := c.BodyWithin(limit)
	if err != nil {
		return err
	}
	return DecodeJSON(body, into)
}

// DecodeJSON is ReadJSON for a body that has been read already.
func DecodeJSON(body []byte, into any) error {
	decoder := json.NewDecoder(bytes.NewReader(bytes.TrimPrefix(body, []byte("\ufeff"))))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(into)
	if err == nil {
		if _, err = decoder.Token(); errors.Is(err, io.EOF) {
			return nil
		}
		err = errors.New("text follows the JSON")
	}
	wrong, isWrongType := errors.AsType[*json.UnmarshalTypeError](err)
	if isWrongType && wrong.Field != "" {
		return Errorf(http.StatusBadRequest, "%s cannot be a JSON %s", wrong.Field, wrong.Value)
	}
	if isWrongType || errors.Is(err, io.EOF) {
		return Errorf(http.StatusBadRequest, "the body must be a JSON object").WithCode(CodeInvalidJSON)
	}
	return Errorf(http.StatusBadRequest, "the body cannot be read: %s", strings.TrimPrefix(err.Error(), "json: ")).WithCode(CodeInvalidJSON)
}
