\echo Use "CREATE EXTENSION setidx" to load this file. \quit
