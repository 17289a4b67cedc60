// Samples analog pins at a steady rate and sends myodeck binary frames. Read it with:
//   myodeck check --device "serial:PORT?range=0:1023"

#include "frame.h"

const uint8_t PINS[] = {A0, A1, A2};
const uint32_t RATE_HZ = 1000;
const uint32_t BAUD = 500000;

const uint16_t CHANNELS = sizeof PINS / sizeof PINS[0];
const uint32_t PERIOD_US = 1000000UL / RATE_HZ;

static_assert(1000000UL % RATE_HZ == 0, "The period must be a whole number of microseconds.");
static_assert(frameBytes(CHANNELS) * RATE_HZ * 10 < BAUD, "The baud is too slow for this rate.");

uint32_t counter = 0;
uint32_t dueUs;

void setup() {
  Serial.begin(BAUD);
  dueUs = micros();
}

void loop() {
  int32_t lateUs = int32_t(micros() - dueUs);
  if (lateUs < 0) return;

  // A sample whose time has passed is skipped but counted, so the host sees the loss.
  if (uint32_t(lateUs) < PERIOD_US) {
    int16_t values[CHANNELS];
    uint8_t frame[frameBytes(CHANNELS)];
    for (uint16_t i = 0; i < CHANNELS; i++) values[i] = analogRead(PINS[i]);
    encodeFrame(frame, counter, values, CHANNELS);
    Serial.write(frame, sizeof frame);
  }
  counter++;
  dueUs += PERIOD_US;
}
