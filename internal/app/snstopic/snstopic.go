// Package snstopic publishes alerts to an SNS topic. It stands apart from package app, so that only the
// programs that deliver alerts hold the SNS client.
package snstopic

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"sync"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/aws/arn"
	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/aws-sdk-go-v2/service/sns"
	"github.com/aws/aws-sdk-go-v2/service/sns/types"

	"spanwell/internal/engine/alert"
	"spanwell/internal/store/awscall"
)

// Publisher gives the function that publishes to the topic with this ARN. It reads the usual AWS variables
// and files on first use.
func Publisher(topicARN string) alert.Publish {
	open := sync.OnceValues(func() (*sns.Client, error) {
		topic, err := arn.Parse(topicARN)
		if err != nil {
			return nil, fmt.Errorf("SPANWELL_ALERT_TOPIC must be a topic's ARN: %w", err)
		}
		settings, err := config.LoadDefaultConfig(context.Background(), config.WithHTTPClient(awscall.HTTPClient()), config.WithRegion(topic.Region))
		if err != nil {
			return nil, fmt.Errorf("cannot read the AWS settings: %w", err)
		}
		return sns.NewFromConfig(settings), nil
	})
	return func(ctx context.Context, message alert.Message, signature map[string]string) error {
		client, err := open()
		if err != nil {
			return err
		}
		_, err = client.Publish(ctx, inputOf(topicARN, message, signature))
		return err
	}
}

// inputOf sends people who subscribe by email a sentence and a link, and programs the webhook's body.
func inputOf(topicARN string, message alert.Message, signature map[string]string) *sns.PublishInput {
	byProtocol, _ := json.Marshal(map[string]string{ // text always encodes
		"default": string(message.Body()), "email": message.Summary + "\n\n" + message.Link, "sms": message.Summary,
	})
	attributes := map[string]types.MessageAttributeValue{"state": textAttribute(message.State)}
	for name, value := range signature {
		attributes[name] = textAttribute(value)
	}
	return &sns.PublishInput{
		TopicArn: &topicARN, Subject: aws.String(subjectOf(message)), MessageAttributes: attributes,
		Message: aws.String(string(byProtocol)), MessageStructure: aws.String("json"),
	}
}

func textAttribute(text string) types.MessageAttributeValue {
	return types.MessageAttributeValue{DataType: aws.String("String"), StringValue: &text}
}

// subjectOf keeps to printable ASCII and fewer than 100 characters, which SNS accepts in every region.
func subjectOf(message alert.Message) string {
	subject := strings.Map(func(r rune) rune {
		if r < ' ' || r > '~' {
			return '?'
		}
		return r
	}, fmt.Sprintf("Spanwell alert %s: %s", message.State, message.Name))
	return subject[:min(len(subject), 99)]
}
