//! `mixlab lsp`: the language server on standard input and output.

use lsp_server::{Connection, Message, Notification, Response};

use super::failure::{Exit, Failure, Outcome};
use crate::editor::server::{self, Server};

pub fn run() -> Outcome {
    let (connection, threads) = Connection::stdio();
    let broken =
        |error: &dyn std::error::Error| Failure::refused(format!("the editor's messages broke off: {error}"));
    connection.initialize(server::capabilities()).map_err(|error| broken(&error))?;
    let mut server = Server::default();
    for message in &connection.receiver {
        let reply = match message {
            Message::Request(request)
                if connection.handle_shutdown(&request).map_err(|error| broken(&error))? =>
            {
                break;
            }
            Message::Request(request) => {
                Some(Message::Response(match server.answer(&request.method, &request.params) {
                    Ok(result) => Response::new_ok(request.id, result),
                    Err((code, message)) => Response::new_err(request.id, code as i32, message),
                }))
            }
            Message::Notification(notification) => {
                server.notice(&notification.method, &notification.params).map(|diagnostics| {
                    Notification::new("textDocument/publishDiagnostics".into(), diagnostics).into()
                })
            }
            Message::Response(_) => None,
        };
        if reply.is_some_and(|reply| connection.sender.send(reply).is_err()) {
            break;
        }
    }
    drop(connection);
    threads.join().map_err(|error| broken(&error))?;
    Ok(Exit::Done)
}
