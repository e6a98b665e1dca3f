// The four requests that a controller makes of the service.
#pragma once

#include <cstdlib>
#include <string>
#include <utility>
#include <vector>

#include "http.hpp"
#include "options.hpp"

namespace lwpr {

class Client {
 public:
  explicit Client(const Options &options)
      : options_(options),
        models_url_(options.url.substr(0, options.url.find_last_not_of('/') + 1) + "/models"),
        model_url_(models_url_ + "/" + options.model),
        http_(options.timeout_seconds) {}

  Reply get_model(const ShouldGiveUp &should_give_up) {
    return send({model_url_, {}, {}}, should_give_up);
  }

  Reply create_model(const ShouldGiveUp &should_give_up) {
    const std::string body = R"({"learner":"auto","id":")" + options_.model + R"(","nIn":)" +
                             std::to_string(options_.n_in) + R"(,"nOut":)" +
                             std::to_string(options_.n_out) + "}";
    return send({models_url_, {"Content-Type: application/json"}, body}, should_give_up);
  }

  // The service takes little-endian doubles, which the C runtime asks of this machine too.
  Reply update(const std::vector<double> &rows, const std::string &key,
               const ShouldGiveUp &should_give_up) {
    const size_t count = rows.size() / (options_.n_in + options_.n_out);
    return send({model_url_ + "/update?include=&source=" + options_.source +
                     "&rows=" + std::to_string(count),
                 {"Content-Type: application/octet-stream", "Idempotency-Key: " + key},
                 {reinterpret_cast<const char *>(rows.data()), rows.size() * sizeof(double)}},
                should_give_up);
  }

  // The status is 304 if the predictor still has that ETag.
  Reply get_predictor(const std::string &etag, const ShouldGiveUp &should_give_up) {
    Request request{model_url_ + "/predictor", {}, {}};
    if (!etag.empty()) request.headers.push_back("If-None-Match: " + etag);
    return send(std::move(request), should_give_up);
  }

 private:
  Reply send(Request request, const ShouldGiveUp &should_give_up) {
    if (!options_.api_key.empty()) {
      request.headers.push_back("Authorization: Bearer " + options_.api_key);
    }
    return http_.send(request, should_give_up);
  }

  Options options_;
  std::string models_url_;
  std::string model_url_;
  Http http_;
};

// Returns 0 if the reply has no such key. Two numbers are not worth a JSON library, and a quote
// inside a string is escaped, so only a key can match.
inline size_t number_in(const Reply &reply, const std::string &key) {
  const std::string start = '"' + key + "\":";
  const size_t at = reply.body.find(start);
  return at == std::string::npos ? 0 : std::strtoul(&reply.body[at + start.size()], nullptr, 10);
}

// The service's errors name their cause, so the body is shown as it came.
inline std::string describe(const Reply &reply) {
  if (reply.status == 0) return reply.body;
  return "status " + std::to_string(reply.status) + " " + reply.body.substr(0, 500);
}

}  // namespace lwpr
