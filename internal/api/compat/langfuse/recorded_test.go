package langfuse_test

import (
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"spanwell/internal/testkit/apptest"
	"spanwell/internal/testkit/sharedtest"
)

func TestRecordedScoresJoinTheSpansThatFollowThem(t *testing.T) {
	expected := sharedtest.Read(t, "senders/expected.json")
	for _, sender := range []string{"langfuse", "langfuse-v4"} {
		a := apptest.New(t)
		for _, request := range gjson.GetBytes(expected, sender+".requests").Array() {
			a.Post(request.Get("route").Str, sharedtest.Read(t, "senders/"+request.Get("file").Str), "Content-Type", request.Get("content_type").Str)
		}
		require.JSONEq(t, `[["tone","polite","observation"],["quality",0.9,"trace"]]`,
			a.Get(public+"/v3/scores?fields=subject").OK().At("data.#.[name,value,subject.kind]").Raw, sender)
		var cost float64
		for _, trace := range a.Get(public + "/traces").OK().At("data").Array() {
			cost += trace.Get("totalCost").Float()
		}
		require.InDelta(t, gjson.GetBytes(expected, sender+".right.cost").Float(), cost, 1e-9, sender)
	}
}
