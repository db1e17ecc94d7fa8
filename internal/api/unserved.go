package api

import (
	"net/http"
	"strings"
)

// Unserved is a part of a vendor's API that Spanwell leaves out on purpose.
type Unserved struct {
	// Paths are those of the part. Each stands for the paths below it too.
	Paths []string
	// Message tells the caller that the part is not served.
	Message string
}

// NotServed words the refusal of a vendor's feature, such as "Opik's prompts".
func NotServed(feature string) string {
	return feature + " are not served: Spanwell stores traces and scores only"
}

// refuseUnserved answers a request for an unserved part, and tells whether it was one. The status is 400,
// because SDKs retry a 501, and take a 404 to mean that a prompt or a dataset does not exist yet.
func (h *handler) refuseUnserved(w http.ResponseWriter, r *http.Request) bool {
	for _, a := range h.apis {
		for _, part := range a.Unserved {
			for _, path := range part.Paths {
				if strings.HasPrefix(r.URL.Path+"/", path+"/") {
					a.WriteError(w, r, &Error{Status: http.StatusBadRequest, Message: part.Message})
					return true
				}
			}
		}
	}
	return false
}

// PathsUnder joins each base with each of the names, which spaces separate.
func PathsUnder(names string, bases ...string) (paths []string) {
	for _, base := range bases {
		for name := range strings.FieldsSeq(names) {
			paths = append(paths, base+"/"+name)
		}
	}
	return paths
}
