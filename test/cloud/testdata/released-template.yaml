AWSTemplateFormatVersion: "2010-09-09"
Transform: AWS::Serverless-2016-10-31
Description: Spanwell, a serverless store for the spans of LLM applications

Parameters:
  RollupSchedule:
    Type: String
    Default: rate(1 minute)
    Description: When the rollup job runs. The lag alarm expects a run at least every 15 minutes.
  RateLimit:
    Type: Number
    Default: 500
    MinValue: 1
    Description: Requests a second that the gateway lets through to each route.
  BurstLimit:
    Type: Number
    Default: 1000
    MinValue: 1
    Description: Requests that the gateway lets through to each route in a burst.
  LogRetentionDays:
    Type: Number
    Default: 30
    AllowedValues: [1, 3, 5, 7, 14, 30, 60, 90, 120, 150, 180, 365, 400, 545, 731, 1827, 3653]
    Description: How long logs are kept.
  CorsOrigins:
    Type: String
    Default: ""
    Description: Web origins whose pages may call the APIs, separated by commas.
  JwtIssuer:
    Type: String
    Default: ""
    Description: The URL of an issuer whose tokens are accepted, such as a Cognito user pool.
  JwtAudience:
    Type: String
    Default: ""
    Description: The audience that the issuer's tokens must name.
  JwksUrl:
    Type: String
    Default: ""
    Description: The URL of the issuer's keys, if it is not ISSUER/.well-known/jwks.json.
  JwtProjectClaim:
    Type: String
    Default: ""
    Description: The claim of the issuer's tokens that names the project, if it is not "project".
  AlarmEmail:
    Type: String
    Default: ""
    Description: An address to subscribe to the alarms.
  LocalEndpoint:
    Type: String
    Default: ""
    Description: The URL of LocalStack, for `sam local` only.

Conditions:
  HasAlarmEmail: !Not [!Equals [!Ref AlarmEmail, ""]]
  IsLocal: !Not [!Equals [!Ref LocalEndpoint, ""]]

Globals:
  Function:
    Runtime: provided.al2023
    Architectures: [arm64]
    Handler: bootstrap
    Timeout: 29
    LoggingConfig:
      LogGroup: !Ref Logs
    Environment:
      Variables:
        SPANWELL_TABLE: !If [IsLocal, spanwell, !Ref Table]
        SPANWELL_BUCKET: !If [IsLocal, spanwell, !Ref Bucket]
        SPANWELL_STACK: !Ref AWS::StackName
        SPANWELL_CORS_ORIGINS: !Ref CorsOrigins
        SPANWELL_JWT_ISSUER: !Ref JwtIssuer
        SPANWELL_JWT_AUDIENCE: !Ref JwtAudience
        SPANWELL_JWKS_URL: !Ref JwksUrl
        SPANWELL_JWT_PROJECT_CLAIM: !Ref JwtProjectClaim
        AWS_ENDPOINT_URL: !If [IsLocal, !Ref LocalEndpoint, !Ref AWS::NoValue]

Resources:
  Table:
    Type: AWS::DynamoDB::Table
    DeletionPolicy: Retain
    UpdateReplacePolicy: Retain
    Properties:
      BillingMode: PAY_PER_REQUEST
      PointInTimeRecoverySpecification: {PointInTimeRecoveryEnabled: true}
      AttributeDefinitions:
        - {AttributeName: p, AttributeType: S} # partition
        - {AttributeName: s, AttributeType: S} # sort key
        - {AttributeName: o, AttributeType: "N"} # order in the indexes
        - {AttributeName: t, AttributeType: S} # trace
        - {AttributeName: h, AttributeType: S} # thread
        - {AttributeName: r, AttributeType: S} # run
      KeySchema: [{AttributeName: p, KeyType: HASH}, {AttributeName: s, KeyType: RANGE}]
      # The indexes carry an item's version and summary.
      GlobalSecondaryIndexes:
        - IndexName: ByTrace
          KeySchema: [{AttributeName: t, KeyType: HASH}, {AttributeName: o, KeyType: RANGE}]
          Projection: {ProjectionType: INCLUDE, NonKeyAttributes: [v, m]}
        - IndexName: ByThread
          KeySchema: [{AttributeName: h, KeyType: HASH}, {AttributeName: o, KeyType: RANGE}]
          Projection: {ProjectionType: INCLUDE, NonKeyAttributes: [v, m]}
        - IndexName: ByRun
          KeySchema: [{AttributeName: r, KeyType: HASH}, {AttributeName: o, KeyType: RANGE}]
          Projection: {ProjectionType: INCLUDE, NonKeyAttributes: [v, m]}

  # The bucket keeps no versions, so that deleted text is gone.
  Bucket:
    Type: AWS::S3::Bucket
    DeletionPolicy: Retain
    UpdateReplacePolicy: Retain
    Properties:
      BucketEncryption:
        ServerSideEncryptionConfiguration: [{ServerSideEncryptionByDefault: {SSEAlgorithm: AES256}}]
      PublicAccessBlockConfiguration:
        {BlockPublicAcls: true, BlockPublicPolicy: true, IgnorePublicAcls: true, RestrictPublicBuckets: true}
      OwnershipControls:
        Rules: [{ObjectOwnership: BucketOwnerEnforced}]
      LifecycleConfiguration:
        Rules: [{Id: LargeResponses, Status: Enabled, Prefix: responses/, ExpirationInDays: 1}]
      # Lets a browser follow the redirect to a large response. The signed URL is what grants access.
      CorsConfiguration:
        CorsRules: [{AllowedMethods: [GET], AllowedOrigins: ["*"], AllowedHeaders: ["*"]}]

  BucketPolicy:
    Type: AWS::S3::BucketPolicy
    DeletionPolicy: Retain
    UpdateReplacePolicy: Retain
    Properties:
      Bucket: !Ref Bucket
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Sid: OnlyTLS
            Effect: Deny
            Principal: "*"
            Action: s3:*
            Resource: [!GetAtt Bucket.Arn, !Sub "${Bucket.Arn}/*"]
            Condition: {Bool: {"aws:SecureTransport": "false"}}

  Logs:
    Type: AWS::Logs::LogGroup
    Properties:
      RetentionInDays: !Ref LogRetentionDays

  Api:
    Type: AWS::Serverless::HttpApi
    Properties:
      DefaultRouteSettings:
        ThrottlingRateLimit: !Ref RateLimit
        ThrottlingBurstLimit: !Ref BurstLimit

  # A function that reads objects has s3:ListBucket too: without it, S3 reports a missing object as access denied.
  ListSpansFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile, ContextPath: functions}
    Properties:
      Description: Lists, searches and exports spans
      CodeUri: functions/list-spans
      MemorySize: 3008
      Policies:
        - Version: "2012-10-17"
          Statement:
            - Effect: Allow
              Action: [dynamodb:BatchGetItem, dynamodb:Query]
              Resource: !GetAtt Table.Arn
            - Effect: Allow
              Action: [dynamodb:Query]
              Resource: !Sub ${Table.Arn}/index/*
            - Effect: Allow
              Action: [s3:GetObject]
              Resource: [!Sub "${Bucket.Arn}/segments/*", !Sub "${Bucket.Arn}/payloads/*"]
            - Effect: Allow
              Action: [s3:ListBucket]
              Resource: !GetAtt Bucket.Arn
            - Effect: Allow
              Action: [s3:PutObject, s3:GetObject]
              Resource: !Sub ${Bucket.Arn}/responses/*
      Events:
        # Routes of list-spans, written by `make routes`.
        GetApiNativeV1Export: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/native/v1/export"}}
        GetApiNativeV1Fields: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/native/v1/fields"}}
        GetApiNativeV1Spans: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/native/v1/spans"}}
        GetApiNativeV1Threads: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/native/v1/threads"}}
        GetApiNativeV1Traces: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/native/v1/traces"}}
        GetApiRequestLogsList: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/request-logs/list"}}
        GetApiV1PrivateSpans: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/v1/private/spans"}}
        GetApiV1PrivateTraces: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/v1/private/traces"}}
        GetApiV1ProjectIdOtelSpans: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/v1/project/{id}/otel/spans"}}
        GetApiV1Spans: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/v1/spans"}}
        GetApiV1SpansSearch: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/v1/spans/search"}}
        GetRequestLogsList: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/request-logs/list"}}
        GetRunsId: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/runs/{id}"}}
        GetSpans: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/spans"}}
        GetTraces: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/traces"}}
        GetV1PrivateSpans: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/private/spans"}}
        GetV1PrivateTraces: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/private/traces"}}
        PostApiRequestLogsList: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/request-logs/list"}}
        PostApiV1PrivateSpansSearch: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/v1/private/spans/search"}}
        PostApiV1PrivateTracesSearch: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/v1/private/traces/search"}}
        PostRequestLogsList: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/request-logs/list"}}
        PostV1PrivateSpansSearch: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/private/spans/search"}}
        PostV1PrivateTracesSearch: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/private/traces/search"}}
        PostV1SpansQuery: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/spans/query"}}
        PostV1SpansQueryValidate: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/spans/query/validate"}}
        # End of routes.

  GetSpanFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile, ContextPath: functions}
    Properties:
      Description: Finds one span by its id
      CodeUri: functions/get-span
      MemorySize: 1024
      Policies:
        - Version: "2012-10-17"
          Statement:
            - Effect: Allow
              Action: [dynamodb:BatchGetItem, dynamodb:Query]
              Resource: !GetAtt Table.Arn
            - Effect: Allow
              Action: [dynamodb:Query]
              Resource: !Sub ${Table.Arn}/index/*
            - Effect: Allow
              Action: [s3:GetObject]
              Resource: [!Sub "${Bucket.Arn}/segments/*", !Sub "${Bucket.Arn}/payloads/*"]
            - Effect: Allow
              Action: [s3:ListBucket]
              Resource: !GetAtt Bucket.Arn
            - Effect: Allow
              Action: [s3:PutObject, s3:GetObject]
              Resource: !Sub ${Bucket.Arn}/responses/*
      Events:
        # Routes of get-span, written by `make routes`.
        GetApiIsAlivePing: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/is-alive/ping"}}
        GetApiLogsIdScores: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/logs/{id}/scores"}}
        GetApiLogsIdScoresId2: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/logs/{id}/scores/{id2}"}}
        GetApiNativeV1TracesIdSpansId2: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/native/v1/traces/{id}/spans/{id2}"}}
        GetApiRequestLogsId: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/request-logs/{id}"}}
        GetApiRestV2AccountDetails: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/rest/v2/account-details"}}
        GetApiRestV2Workspaces: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/rest/v2/workspaces"}}
        GetApiV1PrivateAttachmentDownload: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/v1/private/attachment/download"}}
        GetApiV1PrivateAttachmentList: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/v1/private/attachment/list"}}
        GetApiV1PrivateAuthWorkspace: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/v1/private/auth/workspace"}}
        GetApiV1PrivateProjects: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/v1/private/projects"}}
        GetApiV1PrivateProjectsId: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/v1/private/projects/{id}"}}
        GetApiV1PrivateSpansId: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/v1/private/spans/{id}"}}
        GetApiV1ProjectIdOtelTracesId2SpansId3: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/v1/project/{id}/otel/traces/{id2}/spans/{id3}"}}
        GetApiV1ProjectIdOtelTracesId2SpansId3Messages: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/v1/project/{id}/otel/traces/{id2}/spans/{id3}/messages"}}
        GetApiV1SpansId: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/v1/spans/{id}"}}
        GetIsAlivePing: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/is-alive/ping"}}
        GetRequestLogsId: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/request-logs/{id}"}}
        GetV1PrivateAttachmentDownload: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/private/attachment/download"}}
        GetV1PrivateAttachmentList: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/private/attachment/list"}}
        GetV1PrivateAuthWorkspace: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/private/auth/workspace"}}
        GetV1PrivateProjects: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/private/projects"}}
        GetV1PrivateProjectsId: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/private/projects/{id}"}}
        GetV1PrivateSpansId: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/private/spans/{id}"}}
        PostApiV1PrivateAuth: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/v1/private/auth"}}
        PostApiV1PrivateProjectsRetrieve: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/v1/private/projects/retrieve"}}
        PostV1PrivateAuth: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/private/auth"}}
        PostV1PrivateProjectsRetrieve: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/private/projects/retrieve"}}
        # End of routes.

  TraceSpansFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile, ContextPath: functions}
    Properties:
      Description: Returns the spans of one trace, thread or run
      CodeUri: functions/trace-spans
      MemorySize: 1769
      Policies:
        - Version: "2012-10-17"
          Statement:
            - Effect: Allow
              Action: [dynamodb:BatchGetItem, dynamodb:Query]
              Resource: !GetAtt Table.Arn
            - Effect: Allow
              Action: [dynamodb:Query]
              Resource: !Sub ${Table.Arn}/index/*
            - Effect: Allow
              Action: [s3:GetObject]
              Resource: [!Sub "${Bucket.Arn}/segments/*", !Sub "${Bucket.Arn}/payloads/*"]
            - Effect: Allow
              Action: [s3:ListBucket]
              Resource: !GetAtt Bucket.Arn
            - Effect: Allow
              Action: [s3:PutObject, s3:GetObject]
              Resource: !Sub ${Bucket.Arn}/responses/*
      Events:
        # Routes of trace-spans, written by `make routes`.
        GetApiNativeV1Thread: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/native/v1/thread"}}
        GetApiNativeV1TracesId: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/native/v1/traces/{id}"}}
        GetApiV1PrivateTracesId: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/v1/private/traces/{id}"}}
        GetApiV1ProjectIdOtelTracesId2Spans: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/v1/project/{id}/otel/traces/{id2}/spans"}}
        GetApiV1SessionRedirectProjects: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/v1/session/redirect/projects"}}
        GetApiV1TracesIdSpans: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/v1/traces/{id}/spans"}}
        GetV1PrivateTracesId: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/private/traces/{id}"}}
        # End of routes.

  AggregateFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile, ContextPath: functions}
    Properties:
      Description: Counts and sums spans
      CodeUri: functions/aggregate
      MemorySize: 3008
      Policies:
        - Version: "2012-10-17"
          Statement:
            - Effect: Allow
              Action: [dynamodb:BatchGetItem, dynamodb:Query]
              Resource: !GetAtt Table.Arn
            - Effect: Allow
              Action: [dynamodb:Query]
              Resource: !Sub ${Table.Arn}/index/*
            - Effect: Allow
              Action: [s3:GetObject]
              Resource: [!Sub "${Bucket.Arn}/segments/*", !Sub "${Bucket.Arn}/payloads/*"]
            - Effect: Allow
              Action: [s3:ListBucket]
              Resource: !GetAtt Bucket.Arn
            - Effect: Allow
              Action: [s3:PutObject, s3:GetObject]
              Resource: !Sub ${Bucket.Arn}/responses/*
      Events:
        # Routes of aggregate, written by `make routes`.
        GetApiNativeV1Aggregate: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/native/v1/aggregate"}}
        GetApiNativeV1Values: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/native/v1/values"}}
        GetApiRequestLogsSummary: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/request-logs/summary"}}
        GetApiV1ProjectIdOtelSpansFilterOptions: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/v1/project/{id}/otel/spans/filter-options"}}
        GetApiV1SpansAggregate: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/v1/spans/aggregate"}}
        GetLabels: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/labels"}}
        GetRequestLogsSummary: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/request-logs/summary"}}
        GetRuns: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/runs"}}
        GetRunsIdDetails: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/runs/{id}/details"}}
        PostApiRequestLogsSummary: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/request-logs/summary"}}
        PostRequestLogsSummary: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/request-logs/summary"}}
        # End of routes.

  IngestFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile, ContextPath: functions}
    Properties:
      Description: Takes every write of spans and scores
      CodeUri: functions/ingest
      MemorySize: 1769
      Policies:
        - Version: "2012-10-17"
          Statement:
            - Effect: Allow
              Action: [dynamodb:BatchGetItem, dynamodb:Query, dynamodb:PutItem, dynamodb:DeleteItem, dynamodb:BatchWriteItem]
              Resource: !GetAtt Table.Arn
            - Effect: Allow
              Action: [dynamodb:Query]
              Resource: !Sub ${Table.Arn}/index/*
            - Effect: Allow
              Action: [s3:GetObject, s3:PutObject]
              Resource: [!Sub "${Bucket.Arn}/segments/*", !Sub "${Bucket.Arn}/payloads/*"]
            - Effect: Allow
              Action: [s3:ListBucket]
              Resource: !GetAtt Bucket.Arn
      Events:
        # Routes of ingest, written by `make routes`.
        DeleteApiLogsIdScoresId2: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: DELETE, Path: "/api/logs/{id}/scores/{id2}"}}
        DeleteApiV1PrivateProxy: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: DELETE, Path: "/api/v1/private/{proxy+}"}}
        DeleteV1PrivateProxy: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: DELETE, Path: "/v1/private/{proxy+}"}}
        GetApiV1Health: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/v1/health"}}
        PatchApiLogsIdScoresId2: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: PATCH, Path: "/api/logs/{id}/scores/{id2}"}}
        PatchApiV1PrivateProxy: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: PATCH, Path: "/api/v1/private/{proxy+}"}}
        PatchV1PrivateProxy: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: PATCH, Path: "/v1/private/{proxy+}"}}
        PostApiLogsIdScores: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/logs/{id}/scores"}}
        PostApiOpenaiV1TracesIngest: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/openai/v1/traces/ingest"}}
        PostApiRequestLogs: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/request-logs"}}
        PostApiRequestLogsBulk: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/request-logs/bulk"}}
        PostApiRequestLogsCreate: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/request-logs/create"}}
        PostApiScores: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/scores"}}
        PostApiTracesIngest: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/traces/ingest"}}
        PostApiV1PrivateProxy: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/v1/private/{proxy+}"}}
        PostApiV1Traces: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/v1/traces"}}
        PostApiV1TracesIngest: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/v1/traces/ingest"}}
        PostApiV2Traces: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/v2/traces"}}
        PostOtelIdV1Logs: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/otel/{id}/v1/logs"}}
        PostOtelIdV1Metrics: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/otel/{id}/v1/metrics"}}
        PostOtelIdV1Traces: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/otel/{id}/v1/traces"}}
        PostRequestLogs: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/request-logs"}}
        PostRequestLogsBulk: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/request-logs/bulk"}}
        PostRequestLogsCreate: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/request-logs/create"}}
        PostV1AuthValidateKey: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/auth/validate-key"}}
        PostV1Logs: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/logs"}}
        PostV1Metrics: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/metrics"}}
        PostV1PrivateProxy: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/private/{proxy+}"}}
        PostV1Scores: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/scores"}}
        PostV1ScoresBatch: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/scores/batch"}}
        PostV1Traces: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/traces"}}
        PutApiV1PrivateProxy: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: PUT, Path: "/api/v1/private/{proxy+}"}}
        PutV1PrivateProxy: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: PUT, Path: "/v1/private/{proxy+}"}}
        # End of routes.

  AdminFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile, ContextPath: functions}
    Properties:
      Description: Manages projects, keys and deletion, and answers the default route
      CodeUri: functions/admin
      MemorySize: 1769
      Policies:
        - Version: "2012-10-17"
          Statement:
            - Effect: Allow
              Action: [dynamodb:BatchGetItem, dynamodb:Query, dynamodb:PutItem, dynamodb:DeleteItem, dynamodb:BatchWriteItem]
              Resource: !GetAtt Table.Arn
            - Effect: Allow
              Action: [dynamodb:Query]
              Resource: !Sub ${Table.Arn}/index/*
            - Effect: Allow
              Action: [s3:GetObject, s3:PutObject, s3:DeleteObject]
              Resource: [!Sub "${Bucket.Arn}/segments/*", !Sub "${Bucket.Arn}/payloads/*"]
            - Effect: Allow
              Action: [s3:ListBucket]
              Resource: !GetAtt Bucket.Arn
            - Effect: Allow
              Action: [s3:PutObject, s3:GetObject]
              Resource: !Sub ${Bucket.Arn}/responses/*
      Events:
        # Routes of admin, written by `make routes`.
        Default: {Type: HttpApi, Properties: {ApiId: !Ref Api}}
        DeleteApiAdminV1KeysId: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: DELETE, Path: "/api/admin/v1/keys/{id}"}}
        DeleteApiAdminV1Prices: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: DELETE, Path: "/api/admin/v1/prices"}}
        DeleteApiAdminV1ProjectsIdMasking: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: DELETE, Path: "/api/admin/v1/projects/{id}/masking"}}
        DeleteApiAdminV1Tokens: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: DELETE, Path: "/api/admin/v1/tokens"}}
        GetApiAdminV1Keys: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/admin/v1/keys"}}
        GetApiAdminV1Prices: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/admin/v1/prices"}}
        GetApiAdminV1Projects: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/admin/v1/projects"}}
        GetApiAdminV1ProjectsId: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/admin/v1/projects/{id}"}}
        GetApiAdminV1ProjectsIdMasking: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/admin/v1/projects/{id}/masking"}}
        GetApiNativeV1Me: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/native/v1/me"}}
        GetHealthz: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/healthz"}}
        PostApiAdminV1Backup: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/admin/v1/backup"}}
        PostApiAdminV1Compact: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/admin/v1/compact"}}
        PostApiAdminV1Keys: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/admin/v1/keys"}}
        PostApiAdminV1Projects: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/admin/v1/projects"}}
        PostApiAdminV1ProjectsIdDeletions: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/admin/v1/projects/{id}/deletions"}}
        PostApiAdminV1Reindex: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/admin/v1/reindex"}}
        PostApiAdminV1Tokens: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/admin/v1/tokens"}}
        PostApiAdminV1Verify: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/admin/v1/verify"}}
        PutApiAdminV1Prices: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: PUT, Path: "/api/admin/v1/prices"}}
        PutApiAdminV1ProjectsIdMasking: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: PUT, Path: "/api/admin/v1/projects/{id}/masking"}}
        PutApiAdminV1ProjectsIdRetention: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: PUT, Path: "/api/admin/v1/projects/{id}/retention"}}
        # End of routes.

  ConsoleFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile, ContextPath: functions}
    Properties:
      Description: Serves the web page
      CodeUri: functions/console
      MemorySize: 256
      Policies:
        - Version: "2012-10-17"
          Statement:
            - Effect: Allow
              Action: [dynamodb:BatchGetItem]
              Resource: !GetAtt Table.Arn
      Events:
        # Routes of console, written by `make routes`.
        Get: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/"}}
        GetApiNativeV1OpenapiYaml: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/native/v1/openapi.yaml"}}
        GetConsoleIdId2Id3: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/console/{id}/{id2}/{id3}"}}
        # End of routes.

  RollupFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile, ContextPath: functions}
    Properties:
      Description: Finishes interrupted writes, merges segments and applies retention
      CodeUri: functions/rollup
      MemorySize: 3008
      Timeout: 240
      # The next run takes up what a failed one left.
      EventInvokeConfig: {MaximumRetryAttempts: 0, MaximumEventAgeInSeconds: 60}
      Events:
        Schedule:
          Type: ScheduleV2
          Properties:
            # The default name is the same in every stack.
            Name: !Select [2, !Split [/, !Ref AWS::StackId]]
            Description: !Sub The rollup job of ${AWS::StackName}
            ScheduleExpression: !Ref RollupSchedule
            RetryPolicy: {MaximumRetryAttempts: 0}
      Policies:
        - Version: "2012-10-17"
          Statement:
            - Effect: Allow
              Action: [dynamodb:BatchGetItem, dynamodb:Query, dynamodb:PutItem, dynamodb:DeleteItem, dynamodb:BatchWriteItem]
              Resource: !GetAtt Table.Arn
            - Effect: Allow
              Action: [dynamodb:Query]
              Resource: !Sub ${Table.Arn}/index/*
            - Effect: Allow
              Action: [s3:GetObject, s3:PutObject, s3:DeleteObject]
              Resource: [!Sub "${Bucket.Arn}/segments/*", !Sub "${Bucket.Arn}/payloads/*"]
            - Effect: Allow
              Action: [s3:ListBucket]
              Resource: !GetAtt Bucket.Arn

  AlarmTopic:
    Type: AWS::SNS::Topic

  AlarmSubscription:
    Type: AWS::SNS::Subscription
    Condition: HasAlarmEmail
    Properties: {TopicArn: !Ref AlarmTopic, Protocol: email, Endpoint: !Ref AlarmEmail}

  ServerErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: Requests were answered with a 5xx status.
      AlarmActions: [!Ref AlarmTopic]
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      EvaluationPeriods: 1
      TreatMissingData: notBreaching
      Namespace: AWS/ApiGateway
      MetricName: 5xx
      Dimensions: [{Name: ApiId, Value: !Ref Api}]
      Statistic: Sum
      Period: 300

  FunctionErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: A function crashed or ran out of time, or a rollup run failed.
      AlarmActions: [!Ref AlarmTopic]
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      EvaluationPeriods: 1
      TreatMissingData: notBreaching
      Metrics:
        - {Id: total, Expression: SUM(METRICS())}
        - {Id: listSpans, ReturnData: false, MetricStat: {Stat: Sum, Period: 300, Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Ref ListSpansFunction}]}}}
        - {Id: getSpan, ReturnData: false, MetricStat: {Stat: Sum, Period: 300, Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Ref GetSpanFunction}]}}}
        - {Id: traceSpans, ReturnData: false, MetricStat: {Stat: Sum, Period: 300, Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Ref TraceSpansFunction}]}}}
        - {Id: aggregate, ReturnData: false, MetricStat: {Stat: Sum, Period: 300, Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Ref AggregateFunction}]}}}
        - {Id: ingest, ReturnData: false, MetricStat: {Stat: Sum, Period: 300, Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Ref IngestFunction}]}}}
        - {Id: admin, ReturnData: false, MetricStat: {Stat: Sum, Period: 300, Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Ref AdminFunction}]}}}
        - {Id: console, ReturnData: false, MetricStat: {Stat: Sum, Period: 300, Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Ref ConsoleFunction}]}}}
        - {Id: rollup, ReturnData: false, MetricStat: {Stat: Sum, Period: 300, Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Ref RollupFunction}]}}}

  FunctionThrottlesAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: Lambda refused invocations. Raise the account's concurrency quota.
      AlarmActions: [!Ref AlarmTopic]
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      EvaluationPeriods: 1
      TreatMissingData: notBreaching
      Metrics:
        - {Id: total, Expression: SUM(METRICS())}
        - {Id: listSpans, ReturnData: false, MetricStat: {Stat: Sum, Period: 300, Metric: {Namespace: AWS/Lambda, MetricName: Throttles, Dimensions: [{Name: FunctionName, Value: !Ref ListSpansFunction}]}}}
        - {Id: getSpan, ReturnData: false, MetricStat: {Stat: Sum, Period: 300, Metric: {Namespace: AWS/Lambda, MetricName: Throttles, Dimensions: [{Name: FunctionName, Value: !Ref GetSpanFunction}]}}}
        - {Id: traceSpans, ReturnData: false, MetricStat: {Stat: Sum, Period: 300, Metric: {Namespace: AWS/Lambda, MetricName: Throttles, Dimensions: [{Name: FunctionName, Value: !Ref TraceSpansFunction}]}}}
        - {Id: aggregate, ReturnData: false, MetricStat: {Stat: Sum, Period: 300, Metric: {Namespace: AWS/Lambda, MetricName: Throttles, Dimensions: [{Name: FunctionName, Value: !Ref AggregateFunction}]}}}
        - {Id: ingest, ReturnData: false, MetricStat: {Stat: Sum, Period: 300, Metric: {Namespace: AWS/Lambda, MetricName: Throttles, Dimensions: [{Name: FunctionName, Value: !Ref IngestFunction}]}}}
        - {Id: admin, ReturnData: false, MetricStat: {Stat: Sum, Period: 300, Metric: {Namespace: AWS/Lambda, MetricName: Throttles, Dimensions: [{Name: FunctionName, Value: !Ref AdminFunction}]}}}
        - {Id: console, ReturnData: false, MetricStat: {Stat: Sum, Period: 300, Metric: {Namespace: AWS/Lambda, MetricName: Throttles, Dimensions: [{Name: FunctionName, Value: !Ref ConsoleFunction}]}}}
        - {Id: rollup, ReturnData: false, MetricStat: {Stat: Sum, Period: 300, Metric: {Namespace: AWS/Lambda, MetricName: Throttles, Dimensions: [{Name: FunctionName, Value: !Ref RollupFunction}]}}}

  TableThrottlesAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: DynamoDB has throttled requests for ten minutes.
      AlarmActions: [!Ref AlarmTopic]
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      EvaluationPeriods: 2
      TreatMissingData: notBreaching
      Metrics:
        - {Id: total, Expression: SUM(METRICS())}
        - {Id: reads, ReturnData: false, MetricStat: {Stat: Sum, Period: 300, Metric: {Namespace: AWS/DynamoDB, MetricName: ReadThrottleEvents, Dimensions: [{Name: TableName, Value: !Ref Table}]}}}
        - {Id: writes, ReturnData: false, MetricStat: {Stat: Sum, Period: 300, Metric: {Namespace: AWS/DynamoDB, MetricName: WriteThrottleEvents, Dimensions: [{Name: TableName, Value: !Ref Table}]}}}
        - {Id: writesByTrace, ReturnData: false, MetricStat: {Stat: Sum, Period: 300, Metric: {Namespace: AWS/DynamoDB, MetricName: WriteThrottleEvents, Dimensions: [{Name: TableName, Value: !Ref Table}, {Name: GlobalSecondaryIndexName, Value: ByTrace}]}}}
        - {Id: writesByThread, ReturnData: false, MetricStat: {Stat: Sum, Period: 300, Metric: {Namespace: AWS/DynamoDB, MetricName: WriteThrottleEvents, Dimensions: [{Name: TableName, Value: !Ref Table}, {Name: GlobalSecondaryIndexName, Value: ByThread}]}}}
        - {Id: writesByRun, ReturnData: false, MetricStat: {Stat: Sum, Period: 300, Metric: {Namespace: AWS/DynamoDB, MetricName: WriteThrottleEvents, Dimensions: [{Name: TableName, Value: !Ref Table}, {Name: GlobalSecondaryIndexName, Value: ByRun}]}}}

  RollupLagAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: Batches have stayed unmerged for over 15 minutes, or no rollup run has finished in that time.
      AlarmActions: [!Ref AlarmTopic]
      ComparisonOperator: GreaterThanThreshold
      Threshold: 900
      EvaluationPeriods: 3
      TreatMissingData: breaching
      Namespace: Spanwell
      MetricName: RollupLag
      Dimensions: [{Name: Stack, Value: !Ref AWS::StackName}]
      Statistic: Minimum
      Period: 300

Outputs:
  Url:
    Description: The base URL of every API and of the console
    Value: !Sub https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}
  TableName:
    Description: The value for spanwell --table
    Value: !Ref Table
  BucketName:
    Description: The value for spanwell --bucket
    Value: !Ref Bucket
  Region:
    Description: The region of the table and the bucket
    Value: !Ref AWS::Region
  LogGroup:
    Description: The logs of all functions
    Value: !Ref Logs
  AlarmTopicArn:
    Description: The topic that alarms are sent to
    Value: !Ref AlarmTopic
