// HTTP requests on one kept connection, which can be given up while the service hangs.
#pragma once

#include <curl/curl.h>

#include <array>
#include <cmath>
#include <functional>
#include <memory>
#include <new>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace lwpr {

struct Request {
  std::string url;
  std::vector<std::string> headers;
  // A request with a body is a POST, and one without is a GET.
  std::string_view body;
};

struct Reply {
  // It is 0 if no whole reply came, and then the body says why.
  long status = 0;
  std::string body;
  std::string etag;
};

// Polled roughly every 10 ms while a request waits.
using ShouldGiveUp = std::function<bool()>;

class Http {
 public:
  explicit Http(double timeout_seconds) : timeout_ms_(std::lround(1000 * timeout_seconds)) {
    static const CURLcode started = curl_global_init(CURL_GLOBAL_DEFAULT);
    multi_.reset(curl_multi_init());
    if (started != CURLE_OK || !multi_) throw std::runtime_error("libcurl could not start");
  }

  Reply send(const Request &request, const ShouldGiveUp &should_give_up) {
    Reply reply;
    std::array<char, CURL_ERROR_SIZE> error{};
    // An empty Expect header saves the round trip in which libcurl asks whether to send a body.
    const Owned<curl_slist, curl_slist_free_all> headers(curl_slist_append(nullptr, "Expect:"));
    const Owned<CURL, curl_easy_cleanup> owner(curl_easy_init());
    CURL *easy = owner.get();
    if (!headers || easy == nullptr) throw std::bad_alloc();
    for (const std::string &header : request.headers) {
      if (curl_slist_append(headers.get(), header.c_str()) == nullptr) throw std::bad_alloc();
    }
    curl_easy_setopt(easy, CURLOPT_URL, request.url.c_str());
    curl_easy_setopt(easy, CURLOPT_HTTPHEADER, headers.get());
    curl_easy_setopt(easy, CURLOPT_TIMEOUT_MS, timeout_ms_);
    // A signal of libcurl's could land on the real-time thread.
    curl_easy_setopt(easy, CURLOPT_NOSIGNAL, 1L);
    curl_easy_setopt(easy, CURLOPT_BUFFERSIZE, long{CURL_MAX_READ_SIZE});
    curl_easy_setopt(easy, CURLOPT_ERRORBUFFER, error.data());
    curl_easy_setopt(easy, CURLOPT_WRITEFUNCTION, append);
    curl_easy_setopt(easy, CURLOPT_WRITEDATA, &reply.body);
    std::string head;
    curl_easy_setopt(easy, CURLOPT_HEADERFUNCTION, append);
    curl_easy_setopt(easy, CURLOPT_HEADERDATA, &head);
    if (!request.body.empty()) {
      const auto size = static_cast<curl_off_t>(request.body.size());
      curl_easy_setopt(easy, CURLOPT_POSTFIELDSIZE_LARGE, size);
      curl_easy_setopt(easy, CURLOPT_POSTFIELDS, request.body.data());
    }

    const CURLcode result = perform(easy, should_give_up);
    if (result != CURLE_OK) {
      reply.body = error[0] != '\0' ? error.data() : curl_easy_strerror(result);
      return reply;
    }
    curl_easy_getinfo(easy, CURLINFO_RESPONSE_CODE, &reply.status);
    reply.etag = etag_in(head);
    return reply;
  }

 private:
  template <auto release>
  struct Release {
    template <typename Handle>
    void operator()(Handle *handle) const {
      release(handle);
    }
  };
  template <typename Handle, auto release>
  using Owned = std::unique_ptr<Handle, Release<release>>;

  // Unlike curl_easy_perform, this loop can end at any time.
  CURLcode perform(CURL *easy, const ShouldGiveUp &should_give_up) {
    CURLM *multi = multi_.get();
    if (curl_multi_add_handle(multi, easy) != CURLM_OK) return CURLE_FAILED_INIT;
    int running = 0;
    while (curl_multi_perform(multi, &running) == CURLM_OK && running > 0 && !should_give_up()) {
      curl_multi_poll(multi, nullptr, 0, 10, nullptr);
    }
    int left = 0;
    const CURLMsg *done = curl_multi_info_read(multi, &left);
    const CURLcode result = done != nullptr ? done->data.result : CURLE_OPERATION_TIMEDOUT;
    curl_multi_remove_handle(multi, easy);
    return result;
  }

  // An exception must not pass through libcurl. Returning 0 fails the request instead.
  static size_t append(char *bytes, size_t size, size_t count, void *text) noexcept {
    try {
      static_cast<std::string *>(text)->append(bytes, size * count);
      return size * count;
    } catch (const std::exception &) {
      return 0;
    }
  }

  static std::string etag_in(const std::string &head) {
    const std::string name = "\netag:";
    for (size_t at = head.find('\n'); at != std::string::npos; at = head.find('\n', at + 1)) {
      if (curl_strnequal(&head[at], name.c_str(), name.size()) == 0) continue;
      const size_t start = head.find_first_not_of(" \t", at + name.size());
      if (start == std::string::npos) break;
      return head.substr(start, head.find_first_of("\r\n", start) - start);
    }
    return "";
  }

  long timeout_ms_;
  // It keeps the connection between requests.
  Owned<CURLM, curl_multi_cleanup> multi_;
};

}  // namespace lwpr
