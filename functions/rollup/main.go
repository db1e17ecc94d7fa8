// The rollup function runs the scheduled job: it finishes interrupted writes, merges segments and applies retention.
// It then checks and delivers alerts.
package main

import (
	"context"
	"log"

	awslambda "github.com/aws/aws-lambda-go/lambda"

	"spanwell/internal/app"
	"spanwell/internal/app/lambda"
	"spanwell/internal/app/snstopic"
)

func main() {
	function, err := lambda.Open(context.Background(), func(config *app.Config) { config.Alerts.Publisher = snstopic.Publisher })
	if err != nil {
		log.Fatal(err)
	}
	awslambda.Start(function.RunJob)
}
