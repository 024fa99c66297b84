//! The limit of the wire: a bare tonic stream between two processes, each on one thread.

use std::{
    io::{BufRead, BufReader},
    process::{Command, Stdio},
    time::Instant,
};

use tickhall::__internal::pb::Quote;
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::{
    Request, Response, Status, Streaming,
    server::StreamingService,
    transport::{Endpoint, Server, server::TcpIncoming},
};
use tonic_prost::ProstCodec;

/// The argument that makes the benchmark's own executable the echo server.
pub const SERVER: &str = "echo-server";
const PATH: &str = "/echo.Echo/Echo";
const ROUND_TRIPS: u32 = 100_000;

struct Echo;

impl StreamingService<Quote> for Echo {
    type Response = Quote;
    type ResponseStream = Streaming<Quote>;
    type Future = std::future::Ready<Result<Response<Streaming<Quote>>, Status>>;

    fn call(&mut self, request: Request<Streaming<Quote>>) -> Self::Future {
        std::future::ready(Ok(Response::new(request.into_inner())))
    }
}

pub fn runtime() -> tokio::runtime::Runtime {
    tokio::runtime::Builder::new_current_thread().enable_all().build().expect("a runtime")
}

pub fn serve() {
    runtime().block_on(async {
        let incoming =
            TcpIncoming::bind(([127, 0, 0, 1], 0).into()).expect("a port").with_nodelay(Some(true));
        println!("http://{}", incoming.local_addr().expect("an address"));
        let echo = async |request: axum::extract::Request| {
            tonic::server::Grpc::new(ProstCodec::default()).streaming(Echo, request).await
        };
        let routes = axum::Router::new().route(PATH, axum::routing::post(echo));
        Server::builder().add_routes(routes.into()).serve_with_incoming(incoming).await.expect("serving");
    });
}

pub fn round_trips_a_second() -> f64 {
    let mut server = Command::new(std::env::current_exe().expect("a path"))
        .arg(SERVER)
        .stdout(Stdio::piped())
        .spawn()
        .expect("a server");
    let url =
        BufReader::new(server.stdout.take().expect("a pipe")).lines().next().expect("a line").expect("text");
    let rate = runtime().block_on(async {
        let mut client = tonic::client::Grpc::new(
            Endpoint::new(url).expect("a URL").connect().await.expect("a connection"),
        );
        client.ready().await.expect("a ready channel");
        let (sender, receiver) = tokio::sync::mpsc::unbounded_channel();
        let (request, path) =
            (Request::new(UnboundedReceiverStream::new(receiver)), PATH.parse().expect("a path"));
        let mut echoes = client
            .streaming(request, path, ProstCodec::<Quote, Quote>::default())
            .await
            .expect("a stream")
            .into_inner();
        let started = Instant::now();
        for price in 1..=i64::from(ROUND_TRIPS) {
            sender.send(Quote { price, quantity: 1 }).expect("an open stream");
            assert_eq!(echoes.message().await.expect("an echo").map(|quote| quote.price), Some(price));
        }
        f64::from(ROUND_TRIPS) / started.elapsed().as_secs_f64()
    });
    server.kill().and_then(|()| server.wait()).expect("the server ends");
    rate
}
