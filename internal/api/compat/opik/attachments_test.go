package opik_test

import (
	"encoding/base64"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/engine/attachment"
	"spanwell/internal/engine/maintain"
	"spanwell/internal/span/limits"
	"spanwell/internal/testkit/apptest"
)

const (
	attachmentPath = "/v1/private/attachment"
	picture        = "\x89PNG\xff\x00 pixels"
)

var base = base64.StdEncoding.EncodeToString([]byte("https://proxy.example/opik/api/"))

func upload(a *apptest.App, entityType, id, name, data string) *apptest.Response {
	return a.Do("PUT", attachmentPath+"/upload"+query("entity_type", entityType, "entity_id", id, "file_name", name, "mime_type", "image/png"), data)
}

func listed(a *apptest.App, entityType, id string) *apptest.Response {
	return a.Get(attachmentPath + "/list" + query("entity_type", entityType, "entity_id", id, "path", base)).OK()
}

func storedFiles(t *testing.T, a *apptest.App) int {
	a.Advance(maintain.DefaultGrace)
	_, err := a.Job.Run(t.Context())
	require.NoError(t, err)
	names, err := a.Store.Blobs.List(t.Context(), "payloads/")
	require.NoError(t, err)
	return len(names)
}

func TestAnAttachmentIsUploadedListedDownloadedReplacedAndDeleted(t *testing.T) {
	a := seeded(t)
	const name = `a "b" & é.svg`
	started := a.Post(attachmentPath+"/upload-start", map[string]any{
		"file_name": name, "mime_type": "image/svg+xml", "entity_type": "trace", "entity_id": id(1), "path": base, "num_of_file_parts": 1,
	}).OK()
	require.Equal(t, "BEMinIO", started.At("upload_id").String())
	target, behindProxy := strings.CutPrefix(started.At("pre_sign_urls.0").String(), "https://proxy.example/opik")
	require.True(t, behindProxy)
	for _, data := range []string{"first", "<svg onload=x>"} {
		a.Do("PUT", target, data).Expect(http.StatusNoContent)
	}

	list := listed(a, "trace", "#1")
	require.Equal(t, []string{"1", name, "14", "image/svg+xml"}, list.Strings("[total,content.0.file_name,content.0.file_size,content.0.mime_type]"))
	link := strings.TrimPrefix(list.At("content.0.link").String(), "https://proxy.example/opik")
	file := a.Get(link).OK()
	require.Equal(t, "<svg onload=x>", file.Text())
	require.Equal(t, `attachment; filename*=utf-8''a%20%22b%22%20&%20%C3%A9.svg`, file.Header.Get("Content-Disposition"))
	require.Contains(t, file.Header.Get("Content-Security-Policy"), "sandbox")
	require.Equal(t, 1, storedFiles(t, a))

	send(a, "POST", attachmentPath+"/delete", fmt.Sprintf(`{"entity_type":"trace","entity_id":"#1","file_names":[%q]}`, name))
	a.Get(link).Expect(http.StatusNotFound)
	require.Zero(t, storedFiles(t, a))
}

func TestAnExtractedFileIsPutBackUnlessStripped(t *testing.T) {
	a := newApp(t)
	const name = "input-attachment-1-2-sdk.png"
	upload(a, "span", "#3", name, picture).Expect(http.StatusNoContent)
	send(a, "POST", spansPath+"/batch", `{"spans":[{"id":"#3","trace_id":"#1","start_time":"2026-03-01T10:00:00Z",
		"input":{"image":"see [`+name+`]","lost":"[input-attachment-9-9-sdk.png]"}}]}`)
	whole := []string{"see " + base64.StdEncoding.EncodeToString([]byte(picture)), "[input-attachment-9-9-sdk.png]"}
	require.Equal(t, whole, a.Get(spansPath+"/"+id(3)).OK().Strings("input.@values"))
	require.Equal(t, whole, a.Get(spansPath).OK().Strings("content.0.input.@values"))
	require.Equal(t, whole, a.Post(spansPath+"/search", `{}`).OK().Strings("input.@values"))
	upload(a, "trace", "#1", "output-attachment-1-2-sdk.png", "abc").Expect(http.StatusNoContent)
	send(a, "PATCH", tracesPath+"/#1", `{"output":["[output-attachment-1-2-sdk.png]"]}`)
	require.Equal(t, []string{"YWJj"}, a.Get(tracesPath+"/"+id(1)).OK().Strings("output"))
	for _, parameter := range []string{"strip_attachments", "truncate"} {
		require.Equal(t, "see ["+name+"]", a.Get(spansPath+"/"+id(3)+query(parameter, "true")).OK().At("input.image").String())
	}
}

func TestAnAttachmentWaitsADayForItsSpan(t *testing.T) {
	a := newApp(t)
	for owner, entityType := range map[string]string{"#3": "span", "#4": "span", otelTrace: "trace"} {
		upload(a, entityType, owner, "x.png", picture).Expect(http.StatusNoContent)
	}
	require.Zero(t, listed(a, "span", "#3").At("total").Int())
	a.Advance(attachment.Wait - time.Hour)
	require.Equal(t, 3, storedFiles(t, a))
	send(a, "POST", spansPath+"/batch", `{"spans":[{"id":"#3","trace_id":"#1","start_time":"2026-03-01T10:00:00Z"}]}`)
	putOTel(a, "default")
	a.Advance(time.Hour)
	require.Equal(t, 2, storedFiles(t, a))
	require.EqualValues(t, 1, listed(a, "span", "#3").At("total").Int())
	require.EqualValues(t, 1, listed(a, "trace", otelTrace).At("total").Int())
}

func TestADeletionTakesAttachmentsEvenLateOnes(t *testing.T) {
	a := seeded(t)
	for owner, entityType := range map[string]string{"#1": "trace", "#3": "span", "#6": "span"} {
		upload(a, entityType, owner, "x.png", picture).Expect(http.StatusNoContent)
	}
	require.Equal(t, 3, storedFiles(t, a))
	a.Post("/api/admin/v1/projects/default/deletions", ids(`{"trace_id":"#1"}`)).OK()
	upload(a, "span", "#4", "late.png", picture).Expect(http.StatusNoContent)
	require.Zero(t, listed(a, "span", "#4").At("total").Int())
	require.Equal(t, 1, storedFiles(t, a))
}

func TestConcurrentUploadsAllSurviveUpToTheLimit(t *testing.T) {
	a := seeded(t)
	var uploads sync.WaitGroup
	for worker := range 10 {
		uploads.Go(func() {
			for n := range limits.Attachments / 10 {
				upload(a, "span", "#3", fmt.Sprint(worker, "-", n), picture)
			}
		})
	}
	uploads.Wait()
	require.EqualValues(t, limits.Attachments, listed(a, "span", "#3").At("total").Int())
	require.Contains(t, upload(a, "span", "#3", "more", picture).Expect(http.StatusBadRequest).Text(), fmt.Sprint(limits.Attachments))
	require.Equal(t, limits.Attachments, storedFiles(t, a))
}

func TestABadUploadIsRefusedByName(t *testing.T) {
	a := seeded(t)
	require.Contains(t, upload(a, "thread", "#3", "x", "").Expect(http.StatusBadRequest).Text(), "entity_type")
	require.Contains(t, upload(a, "span", "#3", " ", "").Expect(http.StatusUnprocessableEntity).Text(), "file_name")
	require.Contains(t, upload(a, "span", "#3", strings.Repeat("n", 256), "").Expect(http.StatusBadRequest).Text(), "255")
	for field, value := range map[string]string{"mime_type": "a\r\nb", "path": "!"} {
		body := map[string]any{"file_name": "x", "entity_type": "span", "entity_id": id(3), "path": base, field: value}
		require.Contains(t, a.Post(attachmentPath+"/upload-start", body).Expect(http.StatusBadRequest).Text(), field)
	}
}

func TestADamagedAttachmentIsAnErrorThatVerifyNames(t *testing.T) {
	a := seeded(t)
	upload(a, "span", "#3", "x.png", picture).Expect(http.StatusNoContent)
	names, err := a.Store.Blobs.List(t.Context(), "payloads/")
	require.NoError(t, err)
	require.NoError(t, a.Store.Blobs.Put(t.Context(), names[0], []byte("other")))
	a.Get(attachmentPath + "/download" + query("entity_type", "span", "entity_id", "#3", "file_name", "x.png")).Expect(http.StatusInternalServerError)
	verification, err := a.Job.Verify(t.Context())
	require.NoError(t, err)
	require.Contains(t, strings.Join(verification.Examples, ""), names[0])
}
