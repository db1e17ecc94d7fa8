package demo

type application struct {
	service, version, agent, channel string
	instructions                     string
	// tools is the JSON of the tool definitions.
	tools  string
	models []model
	// promptTokens is the size of the part of the prompt that never changes, and so is cached.
	promptTokens int64
	guarded      bool
}

type model struct {
	provider, name string
	reasons        bool
}

type script struct {
	app   *application
	topic string
	turns []turn
}

type turn struct {
	question, answer string
	passages         []string
	calls            []toolCall
}

type toolCall struct{ name, arguments, result string }

var users = []string{"user-1042", "user-1187", "user-2203", "user-2519", "user-3361", "user-4078", "user-5120"}

var (
	support = &application{
		service: "shop-support", version: "2.14.0", agent: "support", channel: "web-chat", promptTokens: 1792, guarded: true,
		instructions: "You help the customers of an outdoor shop. Look an order up before you speak of it, and answer in the customer's language.",
		tools: `[{"type":"function","name":"find_order","description":"Look an order up.","parameters":{"type":"object","properties":{"order":{"type":"string"}}}},` +
			`{"type":"function","name":"start_return","description":"Open a return.","parameters":{"type":"object","properties":{"order":{"type":"string"},"reason":{"type":"string"}}}}]`,
		models: []model{{"openai", "gpt-4.1-mini", false}, {"anthropic", "claude-haiku-4-5", false}, {"openai", "gpt-5-mini", true}},
	}
	handbook = &application{
		service: "handbook-search", version: "0.9.3", agent: "handbook", channel: "intranet", promptTokens: 3072,
		instructions: "Answer from the passages of the engineering handbook. Say so if they do not settle the question.",
		tools:        "[]",
		models:       []model{{"gcp.gemini", "gemini-2.5-flash", true}, {"openai", "gpt-4o", false}, {"mistral_ai", "mistral-small-latest", false}},
	}
	analyst = &application{
		service: "sales-analyst", version: "1.3.1", agent: "analyst", channel: "api", promptTokens: 6144,
		instructions: "You answer questions about sales. Query the warehouse, and give figures with their units.",
		tools: `[{"type":"function","name":"run_sql","description":"Run a read-only query.","parameters":{"type":"object","properties":{"sql":{"type":"string"}}}},` +
			`{"type":"function","name":"draw_chart","description":"Chart the last result.","parameters":{"type":"object","properties":{"style":{"type":"string"}}}}]`,
		models: []model{
			{"anthropic", "claude-sonnet-4-5", true}, {"openai", "gpt-5", true}, {"aws.bedrock", "us.anthropic.claude-sonnet-4-5-20250929-v1:0", false},
		},
	}
)

var scripts = []script{
	{support, "delivery", []turn{
		{
			question: "My tent hasn't arrived. The order is A-58213.",
			calls:    []toolCall{{"find_order", `{"order":"A-58213"}`, `{"status":"in transit","due":"Thursday","items":["Ridge 2 tent"]}`}},
			answer:   "Your Ridge 2 tent is on its way and due on Thursday. It left our warehouse a day late, and I'm sorry for the wait.",
		},
		{question: "Can it be left with a neighbour?", answer: "Yes. Open the tracking link in your confirmation email and choose a neighbour before 7:00 on Thursday."},
	}},
	{handbook, "on-call", []turn{{
		question: "How quickly must I acknowledge a page at night?",
		passages: []string{"A severity 1 page is acknowledged within 5 minutes, at any hour.", "Severity 2 and below wait for the next working day."},
		answer:   "Within 5 minutes for severity 1. Anything less severe can wait for the next working day.",
	}}},
	{support, "returns", []turn{
		{
			question: "The boots in order A-57740 are half a size too small.",
			calls:    []toolCall{{"find_order", `{"order":"A-57740"}`, `{"status":"delivered","days_ago":6,"items":["Scree boots, 42"]}`}},
			answer:   "They arrived 6 days ago, so you are well within the 30-day window. Would you like a refund, or size 42.5 instead?",
		},
		{
			question: "42.5, please.",
			calls:    []toolCall{{"start_return", `{"order":"A-57740","reason":"exchange for 42.5"}`, `{"return":"R-9034","label":"emailed"}`}},
			answer:   "Done: exchange R-9034 is open and a prepaid label is in your inbox. The new pair ships once the carrier scans your parcel.",
		},
	}},
	{handbook, "releases", []turn{
		{
			question: "Can I deploy a schema migration on a Friday?",
			passages: []string{"Migrations ship Monday to Thursday, before 15:00.", "An incident commander may approve a migration at any time."},
			answer:   "Not normally. Migrations ship Monday to Thursday before 15:00, unless an incident commander approves one.",
		},
		{question: "Does adding an index count?", answer: "The passages do not say. An index changes the schema, so treat it as a migration."},
	}},
	{support, "delivery", []turn{{
		question: "注文 A-58391 はいつ届きますか？",
		calls:    []toolCall{{"find_order", `{"order":"A-58391"}`, `{"status":"packed","due":"Monday","items":["Ember stove"]}`}},
		answer:   "ご注文の Ember ストーブは梱包済みで、月曜日にお届けの予定です。",
	}}},
	{handbook, "security", []turn{{
		question: "How often do we rotate service credentials?",
		passages: []string{"Service credentials rotate every 90 days.", "A credential that appears in a log is rotated at once."},
		answer:   "Every 90 days, and at once if one shows up in a log.",
	}}},
	{analyst, "revenue", []turn{
		{
			question: "Which product lines grew fastest last quarter?",
			calls: []toolCall{
				{"run_sql", `{"sql":"SELECT line, growth FROM quarterly_sales ORDER BY growth DESC LIMIT 3"}`, `[["stoves",0.31],["tents",0.18],["boots",0.07]]`},
				{"draw_chart", `{"style":"bar"}`, `{"chart":"growth-by-line.png"}`},
			},
			answer: "Stoves grew fastest, by 31% on the quarter before, followed by tents (18%) and boots (7%). The chart is growth-by-line.png.",
		},
		{
			question: "How much of the growth in stoves came from new customers?",
			calls: []toolCall{
				{"run_sql", `{"sql":"SELECT is_new, sum(increase) FROM sales_change WHERE line = 'stoves' GROUP BY 1"}`, `[[true,41200],[false,17650]]`},
			},
			answer: "About 70%: new customers added $41,200 of the $58,850 increase.",
		},
	}},
}
