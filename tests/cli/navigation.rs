//! What the language server says about the text: colours, variables, completion and formatting.

use serde_json::{Value, json};

use crate::lsp::{range, request, session};

/// The reply to a request about `text`, with the cursor at its `‸`.
fn ask(method: &str, text: &str, mut params: Value) -> Value {
    let before = text.split('‸').next().unwrap();
    let character = before.rsplit('\n').next().unwrap().encode_utf16().count();
    params["position"] = json!({"line": before.matches('\n').count(), "character": character});
    let request = request(&format!("textDocument/{method}"), params);
    session(json!({}), &text.replace('‸', ""), &[request]).pop().unwrap()
}

/// A text of one line, with each of the ranges of `found` replaced.
fn replaced(text: &str, found: &Value, with: impl Fn(&Value, &str) -> String) -> String {
    let mut units: Vec<u16> = text.replace('‸', "").encode_utf16().collect();
    for item in found.as_array().unwrap_or_else(|| panic!("{text}")).iter().rev() {
        let [start, end] =
            ["start", "end"].map(|end| item["range"][end]["character"].as_u64().unwrap() as usize);
        let new = with(item, &String::from_utf16(&units[start..end]).unwrap());
        units.splice(start..end, new.encode_utf16());
    }
    String::from_utf16(&units).unwrap()
}

/// Checks that a request finds the places that stand in `«»`.
#[track_caller]
fn assert_finds(method: &str, params: Value, marked: &str) {
    let text = marked.replace(['«', '»'], "");
    let found = &ask(method, &text, params)["result"];
    assert_eq!(replaced(&text, found, |_, old| format!("«{old}»")), marked.replace('‸', ""));
}

fn completions(text: &str) -> String {
    let items = ask("completion", text, json!({}))["result"].take();
    let labels = items.as_array().unwrap().iter().map(|item| item["label"].as_str().unwrap());
    labels.collect::<Vec<_>>().join(" ")
}

fn rename(text: &str, name: &str) -> Result<String, String> {
    let reply = ask("rename", text, json!({"newName": name}));
    let Some(changes) = reply["result"]["changes"].as_object() else {
        return Err(reply["error"]["message"].as_str().unwrap().into());
    };
    let edits = changes.values().next().unwrap();
    Ok(replaced(text, edits, |edit, _| edit["newText"].as_str().unwrap().into()))
}

#[test]
fn the_definitions_of_a_use_are_those_that_reach_it() {
    for marked in [
        "x := 1; «x» := 2; y := ‸x; x := 3",
        "x := 0; if a > 0 then «x» := 1 else read y, «x»; print x‸",
        "«x» := 9; while ‸x > 0 do (x := 1; «x» := x - 1)",
        "var «x»; if a > 0 then «x» := 1; print ‸x",
        "var x; «x» := 1; ‸x += 1",
        "x := 1; «‸x» := x + 1",
        "«»print ‸x; x := 1",
        "«»if c > 0 then «x» := 1; print ‸x",
        "skip; «»procedure p(; r) begin r := ‸t end; p(; x)",
        "for («i» = 0; ‸i < 9; «i»++) { s += i }",
    ] {
        assert_finds("definition", json!({}), marked);
    }
    for nothing in ["[skip]^‸x; x := 1", "x := 1 # ‸x", "‸x := "] {
        assert_eq!(ask("definition", nothing, json!({}))["result"], Value::Null);
    }
}

#[test]
fn references_skip_labels_comments_and_keywords() {
    let context = |declarations| json!({"context": {"includeDeclaration": declarations}});
    let text = "var «x»; /* 😀 x */ [«𝑥» := «‸x» + xx]^x; [skip]^{y}; read «x»";
    assert_finds("references", context(true), text);
    assert_finds("references", context(false), "var x; [«‸x» := 1]x; «x» *= 2");
    assert_finds("references", context(true), "«print» := 1; print «‸print»");
    let highlights = &ask("documentHighlight", "‸x := x", json!({}))["result"];
    assert_eq!((&highlights[0]["kind"], &highlights[1]["kind"]), (&json!(3), &json!(2)));
}

#[test]
fn rename_changes_one_variable_and_nothing_else() {
    for (text, name, expected) in [
        ("var x; [‸x := x + xx]^x # x", "größe", "var größe; [größe := größe + xx]^x # x"),
        ("‸x := 1; y := x", "end", "end := 1; y := end"),
        ("$[‸x := x \\times 2]^{1}$", "n", "$[n := n \\times 2]^{1}$"),
    ] {
        assert_eq!(rename(text, name).as_deref(), Ok(expected));
    }
    let prepared = ask("prepareRename", "y := ‸𝑥", json!({}));
    assert_eq!(prepared["result"], json!({"range": range([0, 5, 0, 7]), "placeholder": "x"}));
}

#[test]
fn rename_refuses_a_name_that_would_change_the_meaning() {
    for name in ["", "while", "true", "2x", "a b", "a+b", "a#", "a := 1; b", "[a]"] {
        assert!(rename("‸x := 1", name).unwrap_err().contains("cannot be the name"), "{name}");
    }
    for (text, name, reason) in [
        ("‸x := y", "y", "already a variable"),
        ("‸x := y", "𝑦", "already a variable"),
        ("var y; ‸x := 1", "y", "already a variable"),
        ("‸x := 1; WHILE tt DO skip", "tt", "another way"),
        ("‸x := ", "y", "without errors"),
        ("[x := 1]^‸l", "y", "only a variable"),
    ] {
        assert!(rename(text, name).unwrap_err().contains(reason), "{text}");
    }
}

#[test]
fn completion_offers_what_may_stand_there_even_in_a_broken_text() {
    for (text, expected) in [
        ("total := 1; [n := 2]^l; y := to‸", "n total y"),
        ("n := 1; while ‸", "n true false not"),
        ("n := 1; if n > 0 then wh‸", "n if while skip print read assert var begin"),
        ("if x > 0 ‸", "then else do and or end fi od"),
        ("if x > 0 then fib := 1 fi‸", "then else do and or end fi od"),
        ("n := 1; ‸", "n if while skip print read assert var begin proc else end fi od"),
        ("proc p(val a) ‸", "is begin"),
        ("n := 1 # so ‸", ""),
        ("n := 1 /* so‸", ""),
        ("n := /* so */‸", "n"),
    ] {
        assert_eq!(completions(text), expected, "{text}");
    }
}

#[test]
fn semantic_tokens_follow_the_parser_and_count_utf16() {
    let data = |text| ask("semanticTokens/full", text, json!({}))["result"]["data"].take();
    let tokens = |tokens: &[[u32; 4]]| -> Value {
        tokens.iter().flat_map(|token| token.iter().copied().chain([0])).collect()
    };
    assert_eq!(
        data("/* 😀\r\n*/ [end := 1]^l; print end"),
        tokens(&[
            [0, 0, 5, 4],
            [1, 0, 2, 4],
            [0, 4, 3, 1],
            [0, 4, 2, 3],
            [0, 3, 1, 2],
            [0, 3, 1, 5],
            [0, 3, 5, 0],
            [0, 6, 3, 1]
        ])
    );
    assert_eq!(data("while x <"), tokens(&[[0, 0, 5, 0], [0, 6, 1, 1], [0, 2, 1, 3]]));
    assert_eq!(data("$x \\gets 1$"), tokens(&[[0, 1, 1, 1], [0, 2, 5, 3], [0, 6, 1, 2]]));
}

#[test]
fn definitions_and_references_cross_calls_and_respect_scopes() {
    for marked in [
        "proc «p»(val a) is call p(a) end; p := 1; call ‸p(p)",
        "proc p(val «a», res r) is r := ‸a end; a := 1; p(a, x)",
        "proc p(res r) is var «t»; if g > 0 then «t» := 1; r := ‸t end; t := 2; p(x)",
        "proc p(res r) is r := 1 end; x := 1; p(«x»); print ‸x",
        "proc p() is «g» := 1 end; proc q() is skip end; g := 2; q(); p(); q(); print ‸g",
        "proc p() is print ‸g end; «g» := 1; p(); «g» := 2; p(); g := 3",
        "proc p(val «a», res r) is r := ‸a end",
        "proc never(val «a») is «a» := 1; print ‸a end; skip",
    ] {
        assert_finds("definition", json!({}), marked);
    }
    let context = |declarations| json!({"context": {"includeDeclaration": declarations}});
    for marked in [
        "proc p(val «a») is print «‸a» end; proc q(val a) is p(a) end; a := 1; q(a)",
        "proc p(val a) is «g» := a end; procedure q(a; r) begin g := a end; q(«‸g»; «g»)",
        "proc «‸p»() is «p»() end; p := 1; [call «p»()]^{p}_{q}",
        "proc p() is^l skip end; [call p()]^{7}_{q}; «‸q» := 1",
    ] {
        assert_finds("references", context(true), marked);
    }
    assert_finds("references", context(false), "proc ‸p(val a) is skip end; «p»(1)");
}

#[test]
fn rename_keeps_each_name_in_its_scope() {
    let text = "proc p(val a) is g := a end; proc q(val b) is p(b) end; a := 1; call q(a)";
    let at = |old: &str, new: &str, name| rename(&text.replace(old, new), name);
    for (old, new, name, expected) in [
        (
            "val a",
            "val ‸a",
            "b",
            "proc p(val b) is g := b end; proc q(val b) is p(b) end; a := 1; call q(a)",
        ),
        (
            "q(a)",
            "q(‸a)",
            "b",
            "proc p(val a) is g := a end; proc q(val b) is p(b) end; b := 1; call q(b)",
        ),
        (
            "p(b)",
            "‸p(b)",
            "g",
            "proc g(val a) is g := a end; proc q(val b) is g(b) end; a := 1; call q(a)",
        ),
    ] {
        assert_eq!(at(old, new, name).as_deref(), Ok(expected));
    }
    for (old, new, name, reason) in [
        ("val a", "val ‸a", "g", "already a variable in `p`"),
        ("g :=", "‸g :=", "a", "already a variable"),
        ("p(b)", "‸p(b)", "q", "already a procedure"),
        ("p(b)", "‸p(b)", "print", "another way"),
    ] {
        assert!(at(old, new, name).unwrap_err().contains(reason), "{new} to {name}");
    }
    let named = rename("proc ‸p() is skip end p; p()", "q");
    assert_eq!(named.unwrap(), "proc q() is skip end q; q()");
    assert_eq!(rename("proc ‸p(res r) is r := 1 end", "q").unwrap(), "proc q(res r) is r := 1 end");
}

#[test]
fn completion_offers_the_names_in_scope_and_the_procedures() {
    let start = "proc p(val a, res r) is var t, u; if a > 0 then g := a fi";
    for (rest, expected) in [
        ("; r := ‸ end; x := 1", "a g r t u x"),
        (" end; x := ‸", "g x"),
        (" end; procedure q(b; s) begin k := 1; s := ‸", "b k s"),
        (" end; proc q() is skip end; call ‸", "p q"),
        ("; proc q(val b) is var c; c := ‸", "b c g"),
        (" end; call p‸(1, x)", "p"),
        (" end; call p(‸", "g"),
        (" end; proc q(‸", "val res"),
        (" end; proc q(val b c, ‸)", "val res"),
        (" end; proc q(val b c, res d) is d := b end; x := ‸", "g x"),
        (" end; procedure q(b; ‸", ""),
        (" end; ‸", "g p if while skip print read assert var begin call proc else end fi od"),
    ] {
        assert_eq!(completions(&format!("{start}{rest}")), expected, "{rest}");
    }
}

#[test]
fn semantic_tokens_tell_procedures_and_parameters_from_variables() {
    let text = "proc p(val a) is¹ call := a end^2; [call p(a)]^4_5; [p(a)]^{6}_{l}";
    let data = ask("semanticTokens/full", text, json!({}))["result"]["data"].take();
    let types = data.as_array().unwrap().chunks(5).map(|token| token[3].as_u64().unwrap() as usize);
    // Keyword, variable, number, operator, comment, label, function, parameter.
    let letters: String = types.map(|index| char::from(b"kvnoclfp"[index])).collect();
    assert_eq!(letters, "kfkpklvopkl".to_owned() + "kfvl" + "fvlll");
}

#[test]
fn formatting_is_one_edit_or_none_or_a_reason() {
    let format = |text| ask("formatting", text, json!({"options": {"tabSize": 8}}));
    let edit = json!({"range": range([0, 0, 1, 4]), "newText": "x := 1; # é\r\ny := 2\r\n"});
    assert_eq!(format("x:=1; # é\r\ny:=2")["result"], json!([edit]));
    assert_eq!(format("x := 1\n")["result"], json!([]));
    assert_eq!(format("x :=").get("result"), Some(&Value::Null));
    assert!(format("$x:=1$")["error"]["message"].as_str().unwrap().contains("LaTeX"));
}
