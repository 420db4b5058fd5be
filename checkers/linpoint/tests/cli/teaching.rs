//! `view` and `learn`.

use std::io::{self, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::process::Stdio;
use std::time::Duration;

use serde_json::{Value, json};

use crate::verify::catch;
use crate::{Desk, between};

/// The JSON that a page carries for its script.
fn data(desk: &Desk, page: &str) -> Value {
    let html = desk.read(page);
    let data = between(&html, "application/json\">", "</script>");
    assert!(!data.contains('<'));
    serde_json::from_str(data).unwrap()
}

const QUEUE: &str = r#"{"linpoint":1,"model":"queue"}
{"thread":0,"op":"enqueue","args":["</script><b>"],"result":true,"call":0,"return":END}
{"thread":1,"op":"enqueue","args":[2],"result":true,"call":2,"return":3}
{"thread":1,"op":"dequeue","result":2,"call":5,"return":6}
"#;

#[test]
fn a_page_has_the_points_and_states_or_why_there_are_none() {
    let desk = Desk::new();
    desk.write("good", &QUEUE.replace("END", "4"));
    desk.write("bad", &QUEUE.replace("END", "1"));
    desk.run("view good --out good.html").exits(0);
    desk.run("view bad --out bad.html").exits(0);
    assert_eq!(
        data(&desk, "good.html")["order"],
        json!([[1, "[2]"], [0, "[2, \"</script><b>\"]"], [2, "[\"</script><b>\"]"]])
    );
    assert_eq!(
        data(&desk, "bad.html")["obstacles"],
        json!([[2, "here the model returns \"</script><b>\""]])
    );
    desk.run("view bad --out bad").refuses("would replace the history");
    desk.run("view nothing --out page.html").refuses("nothing");
}

#[test]
fn a_saved_failure_gets_a_stepper_and_a_run_gets_a_matrix() {
    let desk = Desk::new();
    desk.run(&format!("view {} --out page.html", catch(&desk, "stack-aba", "shuttle"))).exits(0);
    assert!(data(&desk, "page.html")["steps"].as_array().unwrap().len() > 10);
    desk.run("verify counter stack-aba --engine shuttle --html pages --markdown summary.md")
        .exits(1);
    let index = desk.read("pages/index.html");
    assert!(index.contains("<th scope=\"row\">add</th><td><b class=\"holds\">"), "{index}");
    let page = between(&index, "href=\"", "\"");
    assert_eq!(data(&desk, &format!("pages/{page}"))["verdict"], "violated");
    assert!(desk.read("summary.md").contains("| stack-aba | shuttle | violated |"));
}

#[test]
fn each_lesson_shows_what_its_words_say() {
    let desk = Desk::new();
    let results: [&[&str]; 8] = [
        &["linearizable: holds", "linearizable: violated"],
        &[
            "sequential: holds",
            "quiescent: violated",
            "sequential: violated",
            "quiescent: holds",
            "sequential: holds",
            "sequential: violated",
        ],
        &["stack-aba under shuttle: violated", "counted under shuttle: holds"],
        &["use after free", "treiber-stack under shuttle: holds"],
        &["two-lock-queue is blocking", "counter is lock-free", "stack is wait-free"],
        &["announces", "completes the call of thread 0", "starvation"],
        &["shuttle: violated", "stateright: holds"],
        &["shuttle: holds", "rc11: violated"],
    ];
    let lessons = desk.run("learn --json").exits(0).rows();
    assert_eq!(lessons.len(), results.len());
    for (lesson, results) in lessons.iter().zip(results) {
        let text = desk.run(&format!("learn {}", lesson["name"].as_str().unwrap())).exits(0).stdout;
        let expected = ["Question:"].iter().chain(results).chain(&["Exercise:"]);
        let mut rest = text.as_str();
        for words in expected {
            let Some((_, after)) = rest.split_once(words) else { panic!("no {words} in {text}") };
            rest = after;
        }
    }
    desk.run("learn helpnig").refuses("did you mean `helping`");
}

fn ask_for_status(address: SocketAddr) -> io::Result<String> {
    let mut stream = TcpStream::connect(address)?;
    stream.set_read_timeout(Some(Duration::from_secs(30)))?;
    stream.write_all(b"GET /.status HTTP/1.0\r\n\r\n")?;
    let mut answer = String::new();
    stream.read_to_string(&mut answer)?;
    Ok(answer)
}

/// Asks again and again, since the server takes a while to start.
fn wait_for_status(address: SocketAddr) -> Option<String> {
    for _ in 0..600 {
        match ask_for_status(address) {
            Ok(answer) => return Some(answer),
            Err(_) => std::thread::sleep(Duration::from_millis(50)),
        }
    }
    None
}

#[test]
fn a_protocol_is_served_on_loopback() {
    let desk = Desk::new();
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = taken.local_addr().unwrap();
    let serve = format!("learn --serve mcas-protocol --port {}", address.port());
    desk.run(&serve).refuses("cannot listen");
    desk.run("learn --serve stack").refuses("not a protocol");
    drop(taken);

    let mut server = desk.command(&serve).stdout(Stdio::null()).spawn().unwrap();
    let answer = wait_for_status(address);
    server.kill().unwrap();
    server.wait().unwrap();
    assert!(answer.unwrap().contains("unique_state_count"));
}
