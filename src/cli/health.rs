//! `tickhall health`: the probe of the container image, which holds no other gRPC client.

use std::time::Duration;

use tonic::transport::Endpoint;
use tonic_health::pb::{
    HealthCheckRequest, health_check_response::ServingStatus, health_client::HealthClient,
};

use super::hosting;
use crate::client::DEFAULT_URL;
use crate::error::{Error, Result};

const TIMEOUT: Duration = Duration::from_secs(3);

#[derive(clap::Args)]
pub struct Args {
    /// The exchange, without TLS
    #[arg(long, value_name = "URL", default_value = DEFAULT_URL)]
    connect: String,
}

pub fn main(args: Args) -> Result<()> {
    let url = args.connect;
    let endpoint = Endpoint::from_shared(url.clone())
        .map_err(|cause| Error::Input(format!("cannot use {url}: {cause}")))?;
    let unwell = |problem: &str| Error::Failed(format!("the exchange at {url} {problem}"));
    hosting::block_on(async {
        let mut client = HealthClient::new(endpoint.connect_lazy());
        let answer = tokio::time::timeout(TIMEOUT, client.check(HealthCheckRequest::default())).await;
        match answer.map_err(|_| unwell("does not answer"))? {
            Ok(response) if response.get_ref().status() == ServingStatus::Serving => Ok(()),
            Ok(_) => Err(unwell("is not serving")),
            Err(status) => Err(unwell(&format!("cannot be reached: {}", status.message()))),
        }
    })
}
