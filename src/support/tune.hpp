#pragma once
#define TUNE(name, value) (value)
