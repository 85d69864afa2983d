//! The language server, over standard input and output.

use serde_json::{Value, json};

use crate::{Folder, root, run_in};

const URI: &str = "file:///p.while";

fn frame(body: impl ToString) -> String {
    format!("Content-Length: {}\r\n\r\n{}", body.to_string().len(), body.to_string())
}

fn notify(method: &str, params: Value) -> String {
    frame(json!({"jsonrpc": "2.0", "method": method, "params": params}))
}

pub fn request(method: &str, mut params: Value) -> String {
    params["textDocument"] = json!({"uri": URI});
    frame(json!({"jsonrpc": "2.0", "id": 1, "method": method, "params": params}))
}

fn change(change: Value) -> String {
    notify(
        "textDocument/didChange",
        json!({"textDocument": {"uri": URI, "version": 2}, "contentChanges": [change]}),
    )
}

pub fn range([line, character, end_line, end]: [u32; 4]) -> Value {
    json!({"start": {"line": line, "character": character}, "end": {"line": end_line, "character": end}})
}

fn open(uri: &str, text: &str) -> String {
    let document = json!({"uri": uri, "languageId": "while", "version": 1, "text": text});
    notify("textDocument/didOpen", json!({"textDocument": document}))
}

fn configure(settings: Value) -> String {
    notify("workspace/didChangeConfiguration", json!({"settings": settings}))
}

/// All that the server sends in answer to `messages`, which must shut it down.
fn exchange(messages: &[String]) -> Vec<Value> {
    let ran =
        run_in(root(), ["lsp"], (messages.concat() + &notify("exit", Value::Null)).as_bytes());
    assert_eq!(ran.status, Some(0), "{}", ran.err);
    let frames = ran.out.split("Content-Length: ").skip(1);
    let bodies = frames.map(|frame| frame.split_once("\r\n\r\n").unwrap().1);
    bodies.map(|body| serde_json::from_str(body).unwrap()).collect()
}

/// Opens `text`, sends `messages` and shuts down. Returns all but the first and last replies.
fn session_with(initialize: Value, text: &str, messages: &[String]) -> Vec<Value> {
    let replies = exchange(&[
        request("initialize", initialize),
        notify("initialized", json!({})),
        open(URI, text),
        messages.concat(),
        request("shutdown", json!({})),
    ]);
    assert_eq!(replies[0]["result"]["capabilities"]["hoverProvider"], true);
    replies[1..replies.len() - 1].to_vec()
}

pub fn session(options: Value, text: &str, messages: &[String]) -> Vec<Value> {
    session_with(json!({"capabilities": {}, "initializationOptions": options}), text, messages)
}

/// How many diagnostics each publication has.
fn counts(replies: &[Value]) -> Vec<usize> {
    replies
        .iter()
        .filter_map(|reply| reply["params"]["diagnostics"].as_array())
        .map(Vec::len)
        .collect()
}

fn actions(context: Value) -> String {
    request("textDocument/codeAction", json!({"range": range([0, 0, 9, 0]), "context": context}))
}

#[test]
fn dead_code_is_faded_and_live_sets_are_shown_at_utf16_positions() {
    let hover = request("textDocument/hover", json!({"position": {"line": 1, "character": 21}}));
    let hints = request("textDocument/inlayHint", json!({"range": range([0, 0, 9, 0])}));
    let replies = session(json!({}), "# é\r\n/* 😀 */ 𝑥 := 1; 𝑥 := 2; print 𝑥", &[hover, hints]);
    let dead = &replies[0]["params"]["diagnostics"][0];
    assert_eq!((&dead["range"], &dead["tags"]), (&range([1, 9, 1, 16]), &json!([1])));
    assert_eq!(dead["relatedInformation"][0]["location"]["range"], range([1, 18, 1, 25]));
    assert!(
        replies[1]["result"]["contents"]["value"]
            .as_str()
            .unwrap()
            .contains("entry = ∅\nexit  = {x}")
    );
    let hints = replies[2]["result"].as_array().unwrap().iter();
    let hints: Value =
        hints.map(|hint| json!([hint["position"]["character"], hint["label"]])).collect();
    assert_eq!(hints, json!([[16, "∅"], [25, "{x}"], [35, "∅"]]));
}

#[test]
fn a_hover_has_the_remarks_on_its_block() {
    let hover = request("textDocument/hover", json!({"position": {"line": 0, "character": 1}}));
    let replies = session(json!({}), "t := a * a; if b > 0 then print t", &[hover]);
    let shown = replies[1]["result"]["contents"]["value"].as_str().unwrap();
    assert!(shown.contains("-O2: partly dead: moved into `then` at 2"), "{shown}");
}

#[test]
fn the_live_out_set_is_a_setting() {
    let set = |names| configure(json!({"whilec": {"liveOut": names}}));
    let messages = [
        set(json!([])),
        set(json!("*")),
        set(json!("y, other")),
        set(Value::Null),
        frame(json!({"id": 1, "result": [{"liveOut": []}]})),
    ];
    let replies = session(json!({"liveOut": ["x"]}), "x := 1; y := 2", &messages);
    assert_eq!(counts(&replies), [1, 2, 0, 1, 0, 2]);
}

#[test]
fn a_live_out_setting_is_never_taken_for_the_empty_set() {
    for (names, dead) in [("{x, y}", 0), ("x y", 0), ("other", 0), ("{x}", 1), ("∅", 2)] {
        let replies = session(json!({"liveOut": names}), "x := 1; y := 2", &[]);
        assert_eq!(counts(&replies), [dead], "{names}");
    }
}

#[test]
fn no_quick_fix_deletes_a_comment() {
    for (text, fixes) in [("x := 2 + /* why */ 3; x := 4", 0), ("x := 2; /* why */ x := 4", 1)] {
        let replies = session(json!({}), text, &[actions(json!({}))]);
        assert_eq!(replies[1]["result"].as_array().unwrap().len(), fixes, "{text}");
    }
}

#[test]
fn no_quick_fix_cuts_through_latex() {
    for (text, fixes) in
        [(r"$\mathit{x} := 1;\ print\ 2$", 0), (r"$x := \mathit{y} + 1;\ print\ 2$", 1)]
    {
        let replies = session(json!({}), text, &[actions(json!({"diagnostics": []}))]);
        assert_eq!(replies[1]["result"].as_array().unwrap().len(), fixes, "{text}");
    }
}

#[test]
fn no_quick_fix_makes_a_local_global() {
    let text = "proc p() is var t := 1; t := 2; print t end; t := 3; p(); print t";
    let replies = session(json!({}), text, &[actions(json!({"diagnostics": []}))]);
    assert_eq!((counts(&replies), &replies[1]["result"]), (vec![1], &json!([])));
}

#[test]
fn a_call_has_one_hint_and_a_procedure_that_is_never_called_has_none() {
    let text = "proc p(val a, res r) is r := a end; proc q() is skip end; p(x, y); print y";
    let hints = request("textDocument/inlayHint", json!({"range": range([0, 0, 9, 0])}));
    let replies = session(json!({}), text, &[hints]);
    let hints = replies[1]["result"].as_array().unwrap().iter().map(|hint| hint["label"].clone());
    assert_eq!(hints.collect::<Value>(), json!(["{a}", "{r}", "∅", "{y}", "∅"]));
    let diagnostics = replies[0]["params"]["diagnostics"].as_array().unwrap();
    assert_eq!(
        (&diagnostics[0]["code"], &diagnostics[0]["tags"]),
        (&json!("unused-procedure"), &json!([1]))
    );
}

#[test]
fn the_quick_fix_leaves_a_valid_program_with_the_same_meaning() {
    for (text, fixed) in [
        ("d := 1;\nprint 2", "print 2"),
        ("print 1; d := 1; print 2", "print 1; print 2"),
        ("print 1; [d := 1]^7", "print 1"),
        ("if 1 < a then d := 1 else print 2", "if 1 < a then skip else print 2"),
        ("if 1 < a then\n  d := 1;\nprint 2", "if 1 < a then\n  skip;\nprint 2"),
        ("if 1 < a then (\n  print 1;\n  d := 1\n)", "if 1 < a then (\n  print 1;\n)"),
        ("if 1 < a then d := 1; print 2 fi", "if 1 < a then print 2 fi"),
        ("proc p() is d := 1; print 2 end; p()", "proc p() is print 2 end; p()"),
        ("proc p(res r) is r := 2 end; d := 1; p(d)", "proc p(res r) is r := 2 end; p(d)"),
        ("proc p() is d := 1 end; p(); d := 2", "proc p() is skip end; p(); d := 2"),
    ] {
        let actions = actions(json!({"diagnostics": []}));
        let edit =
            session(json!({}), text, &[actions])[1]["result"][0]["edit"]["changes"][URI][0].take();
        let offset = |end: &str| {
            let [line, character] =
                ["line", "character"].map(|key| edit["range"][end][key].as_u64().unwrap() as usize);
            text.split_inclusive('\n').take(line).map(str::len).sum::<usize>() + character
        };
        assert_eq!(
            [&text[..offset("start")], edit["newText"].as_str().unwrap(), &text[offset("end")..]]
                .concat(),
            fixed
        );
        Folder::with(fixed).ok("check p.while");
    }
}

#[test]
fn errors_follow_the_typing() {
    let text = "while é > 0 do (if [é = 1]^2 then print é fi) od";
    let typed: Vec<_> =
        text.char_indices().map(|(at, _)| change(json!({"text": &text[..at]}))).collect();
    let finish = change(json!({"range": range([0, 99, 7, 7]), "text": "d"}));
    let replies = session(json!({}), "", &[typed.concat(), finish]);
    let has_error = |reply: &Value| reply["params"]["diagnostics"][0]["severity"] == 1;
    assert_eq!(replies.len(), typed.len() + 2);
    assert!(has_error(&replies[9]) && !has_error(replies.last().unwrap()));
}

#[test]
fn a_half_typed_procedure_has_colours_and_completion() {
    let text = "begin proc p(val a; res r) is^1 var t; { r := a } end^2; proc q(;) {} [p(1; x)]^{4}_{5} end";
    let typing = (0..=text.len()).flat_map(|at| {
        let position = json!({"position": {"line": 0, "character": at}});
        [
            change(json!({"text": &text[..at]})),
            request("textDocument/completion", position),
            request("textDocument/semanticTokens/full", json!({})),
        ]
    });
    let replies = session(json!({}), "", &Vec::from_iter(typing));
    let results = replies.iter().filter(|reply| !reply["result"].is_null());
    assert_eq!(results.count(), 2 * (text.len() + 1));
}

#[test]
fn a_bad_request_gets_an_error_and_the_server_goes_on() {
    let messages = [
        frame("{not json"),
        frame(r#"{"id": 1, "method": 5}"#),
        request("textDocument/hover", json!({"position": "here"})),
        request("no/such/method", json!({})),
        "noise\r\nContent-Length: 99999999999999\r\n\r\n".into(),
        notify("textDocument/didChange", json!(5)),
        request("textDocument/hover", json!({"position": {"line": 99, "character": 99}})),
    ];
    let replies = session(json!({}), "x := (", &messages);
    let codes: Vec<_> = replies[1..].iter().map(|reply| reply["error"]["code"].as_i64()).collect();
    assert_eq!(codes, [Some(-32700), Some(-32600), Some(-32602), Some(-32601), None]);
}

#[test]
fn a_uri_comes_back_as_it_was_sent() {
    for uri in ["file:///a [1]/übung 2.while", "file:///c%3A/%zz", "untitled:Untitled-1", "C:\\p"]
    {
        let fixes = json!({"textDocument": {"uri": uri}, "range": range([0, 0, 0, 1])});
        let fixes = frame(json!({"id": 2, "method": "textDocument/codeAction", "params": fixes}));
        let close = notify("textDocument/didClose", json!({"textDocument": {"uri": uri}}));
        let replies = session(json!({}), "", &[open(uri, "x := 1; x := 2"), fixes, close]);
        let related = &replies[1]["params"]["diagnostics"][0]["relatedInformation"][0];
        for place in [&replies[1]["params"], &related["location"], &replies[3]["params"]] {
            assert_eq!(place["uri"], uri);
        }
        assert_eq!(replies[2]["result"][0]["edit"]["changes"][uri][0]["newText"], "");
    }
}

#[test]
fn nothing_is_served_before_initialize_or_after_shutdown() {
    let [initialize, shutdown] = ["initialize", "shutdown"].map(|name| request(name, json!({})));
    let work = open(URI, "x := (") + &actions(json!({}));
    let messages = [&work, &shutdown, &initialize, &initialize, &shutdown, &work, &initialize];
    let replies = exchange(&messages.map(String::clone));
    let codes: Value = replies.iter().map(|reply| reply["error"]["code"].clone()).collect();
    assert_eq!(codes, json!([-32002, -32002, null, -32600, null, -32600, -32600]));
}

#[test]
fn only_the_kinds_of_action_that_are_asked_for_are_given() {
    for (only, fixes) in [
        (json!(["source.fixAll", "refactor"]), 0),
        (json!(["quickfix.other"]), 0),
        (json!(["source", "quickfix"]), 1),
        (json!([""]), 1),
    ] {
        let replies = session(json!({}), "d := 1; print 2", &[actions(json!({"only": only}))]);
        assert_eq!(replies[1]["result"].as_array().unwrap().len(), fixes, "{only}");
    }
}

#[test]
fn a_hover_has_the_form_that_the_editor_prefers() {
    let sets = "[a_b := 1]^1\nentry = ∅\nexit  = {a_b}";
    for (formats, kind, start) in [
        (json!(["markdown", "plaintext"]), "markdown", format!("```\n{sets}\n```\nLive")),
        (json!(["plaintext", "markdown"]), "plaintext", format!("{sets}\nLive")),
        (Value::Null, "plaintext", format!("{sets}\nLive")),
    ] {
        let capabilities = json!({"textDocument": {"hover": {"contentFormat": formats}}});
        let hover = request("textDocument/hover", json!({"position": {"line": 0, "character": 0}}));
        let replies = session_with(json!({"capabilities": capabilities}), "a_b := 1", &[hover]);
        let contents = &replies[1]["result"]["contents"];
        assert_eq!(contents["kind"], kind);
        assert!(contents["value"].as_str().unwrap().starts_with(&start), "{contents}");
    }
}

#[test]
fn a_setting_that_is_removed_no_longer_holds() {
    let (text, none) = ("x := 1; y := 2", json!({"liveOut": []}));
    let pushes = [configure(json!({"whilec": none})), configure(json!({"whilec": {}}))];
    assert_eq!(counts(&session(json!({}), text, &pushes)), [0, 2, 0]);
    assert_eq!(counts(&session(json!({"liveOut": ["x"]}), text, &pushes)), [1, 2, 1]);

    let answer = |section: &Value| frame(json!({"id": 1, "result": [section]}));
    let pulls = [answer(&none), configure(Value::Null), answer(&Value::Null)];
    let asks = json!({"capabilities": {"workspace": {"configuration": true}}});
    assert_eq!(counts(&session_with(asks, text, &pulls)), [0, 2, 0]);
}

#[test]
fn a_quick_fix_never_makes_a_division_fail() {
    let replies = session(json!({}), "d := 1;\nq := 6 / d;\nprint 2", &[actions(json!({}))]);
    let fixes = replies[1]["result"].as_array().unwrap().iter();
    let titles: Value = fixes.map(|fix| fix["title"].clone()).collect();
    assert_eq!(titles, json!(["Remove the dead assignment to `q`"]));
}
