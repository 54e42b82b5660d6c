//! A download client that does little but read: with curl's small buffer, the client sets the pace.

use anyhow::{Context, Result, bail};
use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;
use std::time::Duration;

const BUFFER_BYTES: usize = 1 << 20;

/// The body of a 200 answer, after at most one redirect on the same server.
pub fn body(server: &str, path: &str) -> Result<BufReader<TcpStream>> {
    let (mut head, mut body) = get(server, path)?;
    if let Some(url) = head.iter().find_map(|line| line.strip_prefix("location: ")) {
        (head, body) = get(server, url.trim_start_matches(server))?;
    }
    match head.first() {
        Some(status) if status.starts_with("HTTP/1.1 200") => Ok(body),
        status => bail!("{server}{path} answered {status:?}"),
    }
}

/// Returns the lines of the answer's head, and the rest.
fn get(server: &str, path: &str) -> Result<(Vec<String>, BufReader<TcpStream>)> {
    let host = server.strip_prefix("http://").context("not a plain HTTP server")?;
    let mut stream = TcpStream::connect(host)?;
    stream.set_read_timeout(Some(Duration::from_secs(60)))?;
    let request = format!("GET {path} HTTP/1.1\r\nHost: {host}\r\nConnection: close\r\n\r\n");
    stream.write_all(request.as_bytes())?;
    let mut answer = BufReader::with_capacity(BUFFER_BYTES, stream);
    let head = (&mut answer).lines().take_while(|line| !line.as_ref().is_ok_and(String::is_empty));
    Ok((head.collect::<Result<_, _>>()?, answer))
}

/// Hands over each piece as it arrives, with no copy, and returns the number of bytes.
pub fn drain(mut body: impl BufRead, mut take: impl FnMut(&[u8]) -> Result<()>) -> Result<usize> {
    let mut total = 0;
    while let piece @ [_, ..] = body.fill_buf()? {
        take(piece)?;
        let length = piece.len();
        body.consume(length);
        total += length;
    }
    Ok(total)
}
